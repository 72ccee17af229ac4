"""The manual is true: its code runs, its outputs are current, and it lists every public name."""

import dataclasses
import re
import shlex

import pytest
from support import ROOT, command

import cclib

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    """The language, the word after it (a file's name, or "untried") and the body of each code block."""
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.stem)
def test_the_snippets_run_and_print_what_the_page_says(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    namespace, printed = {}, None
    for language, label, body in blocks(page):
        if language == "text":
            assert printed == body
        elif language == "sh":
            for line in re.findall(r"^cclib (.*)", body, re.MULTILINE):
                done = command(*shlex.split(line), cwd=tmp_path)
                assert done.returncode == 0, done.stderr
                printed = done.stdout
        elif language != "python":
            (tmp_path / label).write_text(body)
        elif label != "untried":
            exec(body, namespace)
            printed = capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r'(?:\]\(|src=")([\w./-]+)[)#"]', page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_lists_exactly_the_public_names():
    listed = re.findall(
        r"`(\w+)[(`]", " ".join(re.findall(r"^\| (.*?) \|", (ROOT / "docs/reference.md").read_text(), re.M))
    )
    assert sorted(listed) == sorted(cclib.__all__)
    assert all(getattr(cclib, name).__doc__ for name in listed)


def test_the_parameters_page_gives_every_default():
    rows = dict(re.findall(r"^\| `(\w+)` \| `?(.*?)`? \|", (ROOT / "docs/parameters.md").read_text(), re.M))
    for field in dataclasses.fields(cclib.Scenario):
        default = f"{field.default:,g}" if isinstance(field.default, int | float) else field.default
        assert rows[field.name] in ([default] if default else ["L", "none"])


def test_the_readme_gives_the_tally_that_nbval_checks():
    stored = (ROOT / "notebooks" / "claims.ipynb").read_text()
    holds, fails = stored.count(": HOLDS"), stored.count(": DOES NOT HOLD")
    assert f"{holds} hold and {fails} do not" in (ROOT / "README.md").read_text()
