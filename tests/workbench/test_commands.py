import io
import json
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from papermill import PapermillExecutionError, execute_notebook
from support import ROOT, command

import cclib
from cclib.workbench.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.slow
def test_importing_and_asking_for_help_load_nothing_heavy():
    def loaded(code):
        script = f"import sys\n{code}\nprint(*sys.modules)"
        return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())

    assert not {"numpy", "pandas"} & loaded("import cclib.workbench.cli as cli; cli._parser().format_help()")
    simulating = loaded("import cclib; cclib.simulate(cclib.Scenario(drops=1))")
    assert "pandas" in simulating
    assert not {"cvxpy", "matplotlib", "IPython", "ipywidgets", "distributed"} & simulating


def test_check_array_gives_its_verdict_as_the_exit_status(folder, capsys):
    (folder / "a.csv").write_text("*,1,1\n1,*,2\n2,2,*\n")
    assert main(["check-array", "a.csv", "--antennas", "2"]) == 0
    assert main(["check-array", "a.csv", "--antennas", "1"]) == 1
    assert main(["check-array", "b.csv", "--antennas", "1"]) == 2
    out, err = capsys.readouterr()
    assert "valid: MLPDA(L=2, K=3, F=3, Z=1, N=2): DoF 3" in out and "invalid: a.csv: C4 fails" in out
    assert err.startswith("error: b.csv: cannot read")


def test_simulate_prints_and_writes_the_summary(folder, capsys):
    (folder / "p.yaml").write_text("users: 5\ndrops: 100\n")
    assert main(["simulate", "p.yaml", "--csv", "out.csv"]) == 0
    expected = cclib.summarize(cclib.simulate(cclib.Scenario(users=5, drops=100)))
    pd.testing.assert_frame_equal(pd.read_csv("out.csv"), expected, rtol=1e-5)
    assert f"{expected['p95'][0]:.4g}" in capsys.readouterr().out
    assert sorted(path.name for path in folder.iterdir()) == ["out.csv", "p.yaml"]


def test_a_finished_run_leaves_the_chunks_of_an_unfinished_one(folder, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (folder / "p.yaml").write_text("users: 5\ndrops: 100\n")
    with monkeypatch.context() as patch:
        patch.setattr("cclib.running.simulation.point_record", interrupt)
        assert main(["simulate", "p.yaml"]) == 130
    kept = sorted(folder.rglob("*.chunk"))
    (folder / "p.yaml").write_text("users: 4\ndrops: 100\n")
    assert main(["simulate", "p.yaml"]) == 0
    assert kept and sorted(folder.rglob("*.chunk")) == kept


def test_init_lays_out_a_workbench_and_overwrites_nothing(folder):
    assert main(["init", "."]) == 0
    for pattern in ("params/*.yaml", "notebooks/*.ipynb"):
        assert {path.name for path in folder.glob(pattern)} == {path.name for path in ROOT.glob(pattern)}
    (folder / "params" / "claims.yaml").write_text("users: 9")
    assert main(["init", "."]) == 2
    assert (folder / "params" / "claims.yaml").read_text() == "users: 9"


def test_after_init_every_link_leads_somewhere_and_the_library_still_loads(folder):
    main(["init", "mine"])
    pages = [*folder.glob("mine/notebooks/*.ipynb"), *folder.glob("mine/docs/*.md")]
    links = [p.parent / to for p in pages for to in re.findall(r"\]\(([\w./-]+)[)#]", p.read_text("utf-8"))]
    assert any(link.suffix == ".md" for link in links) and any(link.suffix == ".py" for link in links)
    assert [link for link in links if not link.exists()] == []
    subprocess.run([sys.executable, "-c", "from cclib import MLPDA"], cwd="mine", check=True)


def test_a_bad_parameter_file_stops_the_figures_before_any_runs(folder, capsys):
    main(["init", "."])
    (folder / "params" / "fig3_cdf.yaml").write_text("# no changes")
    (folder / "params" / "fig8_users.yaml").write_text("antenas: 4\n")
    assert main(["figures", "fig3", "fig8"]) == 2
    assert (
        capsys.readouterr().err
        == "error: params/fig8_users.yaml: unknown key 'antenas' (did you mean antennas?)\n"
    )
    assert not list((folder / "results").iterdir())


@pytest.mark.slow
def test_figures_writes_every_file_and_a_failed_run_leaves_them_intact(folder):
    main(["init", "."])
    (folder / "params" / "a.csv").write_text("x,y,snr\n0,0,5\n1,0,20\n")
    parameters = folder / "params" / "fig3_cdf.yaml"
    parameters.write_text("users: 4\ndrops: 100\nradio_map: {path: a.csv, quantity: snr_db}\n")
    assert main(["figures", "fig3_cdf"]) == 0
    written = {path.name: path.read_bytes() for path in folder.glob("results/[!.]*")}
    assert set(written) == {
        f"fig3_cdf.{end}" for end in ("png", "pdf", "csv", "json", "times.csv.gz", "ipynb")
    }
    assert b"/Type3" not in written["fig3_cdf.pdf"] and b"/FontFile2" in written["fig3_cdf.pdf"]
    assert json.loads(written["fig3_cdf.json"])["parameters"]["users"] == 4
    expected = cclib.simulate(cclib.read_scenario(parameters))
    pd.testing.assert_frame_equal(cclib.load_results("results/fig3_cdf"), expected)

    parameters.write_text("users: 5\ndrops: 100\n")
    (folder / "params" / "worked_example.yaml").write_text("locations: [0, 1, 2, 9]\n")
    failed = command("figures", "fig3_cdf", "worked_example", cwd=folder)
    assert (
        failed.returncode == 1 and "locations must be" in failed.stderr and "Traceback" not in failed.stderr
    )
    assert {path.name: path.read_bytes() for path in folder.glob("results/[!.]*")} == written


@pytest.mark.slow
def test_plain_papermill_takes_overrides_and_saves_a_copy_under_its_own_name(folder, monkeypatch):
    monkeypatch.delenv("CCLIB_RESULTS")
    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "1")
    (folder / "notebooks").mkdir()
    shutil.copy(ROOT / "notebooks" / "fig3_cdf.ipynb", "notebooks/copy.ipynb")
    (folder / "p.yaml").write_text("users: 12\nseed: 3\ndrops: 100\n")
    files = ["notebooks/copy.ipynb", "out.ipynb", "-f", "p.yaml", "--cwd", "notebooks"]
    overrides = ["-p", "users", "8", "-p", "cache_fraction", "1/3"]
    subprocess.run([sys.executable, "-m", "papermill", *files, *overrides], check=True)

    expected = cclib.simulate(cclib.Scenario(users=8, cache_fraction=1 / 3, seed=3, drops=100))
    pd.testing.assert_frame_equal(cclib.load_results("results/copy"), expected)
    assert not list(folder.glob("results/fig3_cdf*"))


@pytest.mark.slow
def test_plain_papermill_refuses_a_misspelt_override(monkeypatch):
    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "1")
    with pytest.raises(PapermillExecutionError, match="did you mean users"):
        execute_notebook(ROOT / "notebooks" / "fig3_cdf.ipynb", None, {"usres": 48}, progress_bar=False)


def output_in(encoding, monkeypatch):
    """Send what is printed to bytes in this encoding, as Windows does for a file or a pipe."""
    written = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written, encoding, write_through=True))
    return written


@pytest.mark.parametrize(("encoding", "name"), [("cp1252", r"\u03c3-aware"), ("utf-8", "σ-aware")])
def test_show_escapes_only_what_the_output_lacks_and_keeps_the_columns(monkeypatch, encoding, name):
    written = output_in(encoding, monkeypatch)
    cclib.show(pd.DataFrame({"scheme": ["σ-aware", "naïve"], "σ": [1.23456, 2]}))
    lines = written.getvalue().decode(encoding).splitlines()[:3]
    assert [line.split() for line in lines[1:]] == [[name, "1.235"], ["naïve", "2"]]
    assert len({len(line) for line in lines}) == 1


def test_the_commands_print_any_name_in_cp1252(folder, monkeypatch):
    written = output_in("cp1252", monkeypatch)
    (folder / "p.yaml").write_text("users: 3\ndrops: 100\nschemes: [{name: σ-aware}]\n", encoding="utf-8")
    (folder / "σ.csv").write_text("*,1,1\n1,*,2\n2,2,*\n")
    assert main(["simulate", "p.yaml", "--save", "out"]) == 0
    assert main(["check-array", "σ.csv", "--antennas", "1"]) == 1
    assert rb"\u03c3-aware" in written.getvalue() and rb"invalid: \u03c3.csv" in written.getvalue()
    assert set(cclib.load_results("out")["scheme"]) == {"σ-aware"}
