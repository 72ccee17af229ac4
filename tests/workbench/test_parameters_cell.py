"""A person who runs a notebook's cells gets the values that they wrote, or is told why not."""

from types import SimpleNamespace

import pytest
from small_notebooks import opening, write_notebook

CELL = "users = 36\nantennas = 6\ndrops = 500\nradio_map = None"


@pytest.fixture
def session(tmp_path, monkeypatch, capsys):
    """Save a notebook, and run cells as a kernel would. That gives the run, and what the user was told."""
    monkeypatch.delenv("CCLIB_RESULTS")

    def run_cells(*cells, yaml="", later=(), person=True):
        monkeypatch.chdir(write_notebook(tmp_path, "mine", *cells, *later, yaml=yaml).parent)
        kernel = SimpleNamespace(get_parent=lambda: {"content": {"allow_stdin": person}})
        namespace = {"In": [""], "get_ipython": lambda: SimpleNamespace(kernel=kernel)}
        for cell in cells:
            capsys.readouterr()
            namespace["In"].append(cell)
            exec(cell, namespace)
        return namespace["run"], capsys.readouterr().err

    return run_cells


def test_a_file_that_says_the_same_in_other_words_draws_no_note(session):
    cell = CELL + "\ncache_fraction = 1 / 4\nspots = [(1, 2)]\nfast = False\nlimit = None"
    yaml = "Users: 36\ncache_fraction: 25 %\nseed: 0\nspots: [[1, 2]]\nfast: no\nlimit: None"
    later = ["print(spots, fast, limit)"]
    assert session(cell, opening("mine"), yaml=yaml, later=later)[1] == ""


def test_the_cell_is_in_force_and_a_note_gives_both_sides(session):
    run, told = session(CELL, opening("mine"), yaml="users: 12\nantennas: 6\nseed: 3")
    assert (run["users"], run["seed"]) == (36, 0)
    assert "in force, with users = 36, seed = 0" in told and "mine.yaml has users = 12, seed = 3" in told


def test_a_map_that_only_the_file_names_draws_a_note(session, tmp_path):
    (tmp_path / "hall.csv").write_text("x,y,snr\n0,0,5\n1,0,20\n")
    run, told = session(CELL, opening("mine"), yaml="radio_map: {path: ../hall.csv, quantity: snr_db}")
    assert run.scenario.radio_map is None
    assert "radio_map = None" in told and "hall.csv" in told and "cclib figures mine" in told


def test_a_faulty_file_does_not_stop_the_cell(session):
    run, told = session(CELL, opening("mine"), yaml="usres: 12")
    assert run["users"] == 36 and "did you mean users" in told


@pytest.mark.parametrize(
    ("line", "hint"),
    [("sigma = 12", "shadowing_db?"), ("antenas = 2", "antennas?"), ("colour = 'red'", "nothing")],
)
def test_a_name_that_nothing_reads_draws_a_warning(session, line, hint):
    told = session(f"{CELL}\n{line}", opening("mine"))[1]
    assert told.startswith(f"warning: {line.split()[0]} is not a parameter") and hint in told


def test_one_value_of_a_swept_field_draws_a_note_unless_it_is_the_default(session):
    assert session(f"{CELL}\nusers_values = [2, 4]", opening("mine"))[1] == ""
    told = session(f"{CELL}\nshadowing_db = 12\nshadowing_db_values = [2, 4]", opening("mine"))[1]
    assert "shadowing_db_values replaces the one value" in told


@pytest.mark.parametrize("reader", ["print(sigma)", "print(run['sigma'])"])
def test_a_name_that_a_later_cell_reads_draws_none(session, reader):
    assert session(f"{CELL}\nsigma = 12", opening("mine"), later=[reader])[1] == ""


@pytest.mark.parametrize("person", [True, False])
@pytest.mark.parametrize("line", ["users: int = 12", "users, seed = 12, 1", "users = 3\nusers *= 4"])
def test_any_form_of_assignment_counts(session, line, person):
    injected = [] if person else ["# Parameters\nantennas = 2"]
    run, _ = session(f"drops = 9\n{line}", *injected, opening("mine"), person=person)
    assert (run["users"], run["antennas"]) == (12, 6 if person else 2)


def test_a_cell_that_is_headed_like_papermills_can_be_run_again(session):
    first = f"# Parameters\n{CELL}\nshadowing_db = 3"
    edited = f"# Parameters\n{CELL}\nseed = 2\nsteps = 4"
    run, told = session(first, first, opening("mine"), edited, opening("mine"), later=["print(steps)"])
    assert (run["seed"], run["steps"], told) == (2, 4, "")
    assert run["shadowing_db"] == 7  # the line was deleted, though its variable lives on


@pytest.mark.parametrize("use", ["run.scenario", "run['drops']", "run.execution", "run.save_part('a')"])
def test_a_change_that_skips_the_cell_with_the_run_draws_a_warning(session, use):
    told = session(CELL, opening("mine"), CELL.replace("36", "12"), f"{use}\n{use}")[1]
    assert told.count("warning: users changed after the cell with NotebookRun ran") == 1


@pytest.mark.parametrize(
    ("cells", "changed"),
    [
        (["users = 12"], "users"),
        ([f"{CELL}\nseed = int('3')"], "seed"),
        ([CELL.replace("drops = 500\n", "")], "drops"),
        ([CELL], None),
        ([f"import pandas\n{CELL}\nlog = pandas.DataFrame([1, 2])"], "log"),
        ([CELL, "users = [run['users']]"], None),
        (["users = 12", opening("mine")], None),
    ],
)
def test_only_a_parameter_that_was_given_another_value_draws_that_warning(session, cells, changed):
    told = session(CELL, opening("mine"), *cells, "run.scenario", yaml="# no changes")[1]
    assert told.startswith(f"warning: {changed} changed") if changed else told == ""


@pytest.mark.parametrize(
    ("written", "injected", "meant"),
    [
        ("{1: 0.1}", '{"2": 0.5}', {2: 0.5}),
        ("{'a': 'x'}", '{"2": "007"}', {"2": "007"}),
        ("'a'", '"007"', "007"),
        ("0.5", '"1/4"', 0.25),
        ("[True]", '["no"]', [False]),
    ],
)
def test_text_from_papermill_is_read_as_the_kind_of_value_in_the_cell(session, written, injected, meant):
    run, _ = session(f"own = {written}", f"# Parameters\nown = {injected}", opening("mine"), person=False)
    assert run["own"] == meant


def test_a_notebooks_own_values_stay_as_they_are_written(session, tmp_path):
    own = {"label": "007", "spots": {1: (2, 3)}, "names": ["1", "none"], "survey": "maps/a.csv"}
    cell = "\n".join(f"{key} = {value!r}" for key, value in own.items())
    run, _ = session(cell, opening("mine"))
    assert {key: run[key] for key in own} == own
    assert run.resolve(run["survey"]) == tmp_path / "params" / "maps" / "a.csv"
