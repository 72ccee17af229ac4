"""How `make` installs, and what the citation says. `.ci/run` tries the wheel."""

import shutil
import subprocess

import pytest
from ruamel.yaml import YAML
from support import ROOT

import cclib

# Stands in for Python and its pip: it logs each call, and fails if the call holds a certain word.
PYTHON = """#!/bin/sh
echo "$*" >> calls
case "$*" in *{refused}*) exit 1;; esac
mkdir -p .venv/bin && cp python .venv/bin/new && mv .venv/bin/new .venv/bin/python
"""


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize(
    ("refused", "pinned", "installed"),
    [("nothing", [True], True), ("requirements.txt", [True, False], True), ("pip", [True, False], False)],
)
def test_make_falls_back_to_unpinned_versions_with_a_notice(tmp_path, refused, pinned, installed):
    for name in ("Makefile", "pyproject.toml", "requirements.txt"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "python").write_text(PYTHON.format(refused=refused))
    (tmp_path / "python").chmod(0o755)
    done = subprocess.run(
        ["make", "PYTHON=./python", ".venv/.installed"], cwd=tmp_path, capture_output=True, text=True
    )
    installs = [call for call in (tmp_path / "calls").read_text().splitlines() if "pip install" in call]
    assert ["--constraint requirements.txt" in call for call in installs] == pinned
    assert ("Trying unpinned versions" in done.stderr) == (False in pinned)
    assert (done.returncode == 0) == (tmp_path / ".venv" / ".installed").exists() == installed


def test_the_citation_is_of_this_release():
    assert YAML().load(ROOT / "CITATION.cff")["version"] == cclib.__version__
