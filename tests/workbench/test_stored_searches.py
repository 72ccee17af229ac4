"""A stored search serves only the question that it answered, and a fresh one finds nothing better."""

import shutil

import pytest
from support import ROOT

import cclib
from cclib import Paced, RandomWalks, Scenario, Scheme
from cclib.study.scheme import renamed
from cclib.workbench import stored_searches

HALL = Scenario(users=12, overhead_s=9e-6, tx_power_dbm=20)
AHEAD = {"walks": RandomWalks(speed_m_s=1.4), "lookahead_s": 1, "kept_files": 4, "deadline_s": 0.1}
FOUND = {
    "tuned_coded": Scheme("found", streams=2, backoff_db=24, floor_level=0, top_level=1),
    "paced_coded": Scheme("found", "uniform", profiles=7, scheduler=Paced(0.06, by_channels=False)),
}


@pytest.fixture
def searches(tmp_path, monkeypatch):
    """The searches that run after a notebook has stored two, which a stand-in has answered."""
    asked = []

    def tune(scenario, name, **arguments):
        asked.append(name)
        return renamed(FOUND[name], name)

    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CCLIB_RESULTS")
    monkeypatch.setattr(stored_searches, "tune", tune)
    run = cclib.NotebookRun("mine", {"search_afresh": True})
    run.tuned(HALL, "tuned_coded")
    run.tuned(HALL, "paced_coded", **AHEAD)
    (tmp_path / "params").mkdir()
    shutil.copy("results/mine_searches.yaml", "params")
    asked.clear()
    return asked


def test_stored_schemes_come_back_whole_for_a_sample_of_any_size(searches):
    run = cclib.NotebookRun("mine", {})
    coded = renamed(FOUND["tuned_coded"], "tuned_coded")
    names = ["uniform_coded", "tuned_coded", "tuned_coded_floor"]
    assert run.tuned(HALL.replace(drops=9, rooms=3), names) == ["uniform_coded", coded, coded.floor()]
    shorter = AHEAD | {"walks": RandomWalks(speed_m_s=1.4, seconds=5), "warm_up_s": 2}
    paced = renamed(FOUND["paced_coded"], "paced_coded")
    assert run.tuned(HALL, ["paced_coded", "tuned_coded"], **shorter) == [paced, "tuned_coded"]
    assert searches == []


@pytest.mark.parametrize(
    ("scenario", "arguments", "parameters"),
    [
        (HALL.replace(shadowing_db=8), {}, {}),
        (HALL.replace(seed=1), {}, {}),
        (HALL.replace(occupancy=cclib.Occupancy([(7, 7)], radius_m=2, background=0.3)), {}, {}),
        (HALL, {"walks": RandomWalks()}, {}),
        (HALL, {"deadline_s": 0.2}, {}),
        (HALL, {"predictor": "perfect"}, {}),
        (HALL, {}, {"search_afresh": "yes"}),
    ],
)
def test_any_other_question_is_searched(searches, scenario, arguments, parameters):
    cclib.NotebookRun("mine", parameters).tuned(scenario, "paced_coded", **AHEAD | arguments)
    assert searches == ["paced_coded"]


def test_a_damaged_file_is_named(searches, tmp_path):
    (tmp_path / "params" / "mine_searches.yaml").write_text("searches: [tuned_coded]")
    with pytest.raises(cclib.InputError, match=r"mine_searches\.yaml: searches must be a list"):
        cclib.NotebookRun("mine", {}).tuned(HALL, "tuned_coded")


def stored(notebook):
    return stored_searches.read_answers(ROOT / "params" / f"{notebook}_searches.yaml")


def test_notebooks_that_store_the_same_search_agree():
    names = [path.stem.removesuffix("_searches") for path in ROOT.glob("params/*_searches.yaml")]
    answers = [answer for name in names for answer in stored(name)]
    assert len(names) >= 2
    for asked, scheme in answers:
        assert {other for question, other in answers if question == asked} == {scheme}


@pytest.mark.slow
@pytest.mark.parametrize(("notebook", "name"), [("rivals", "tuned_coded"), ("walks", "paced_coded")])
def test_a_fresh_search_finds_the_stored_scheme(notebook, name):
    """If a change to the search fails this, renew the files as docs/parameters.md says."""
    asked, scheme = next(answer for answer in stored(notebook) if answer[0].name == name)
    assert cclib.tune(asked.scenario, name, **asked.arguments) == scheme
