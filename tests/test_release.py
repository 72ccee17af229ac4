"""A program written against any release still runs, and gets the same numbers."""

import pandas as pd
import pytest
import released
from support import DATA, command, reference

import cclib

PINNED = {
    release: reference(f"release_{release}") for release in ("1_0_0", "1_1_0", "1_2_0", "1_3_0", "1_4_0")
}
each_release = pytest.mark.parametrize("release", PINNED)


@each_release
def test_every_name_keeps_its_arguments_and_new_ones_are_optional_and_last(release):
    now = released.interface()
    for name, before in PINNED[release]["interface"].items():
        kept = [argument for argument in before if argument[1] != "VAR_KEYWORD"]
        assert now[name][: len(kept)] == kept, name
        assert all(argument in now[name] for argument in before), name
        assert all(default or kind == "VAR_KEYWORD" for _, kind, default in now[name][len(kept) :]), name


@each_release
def test_every_command_flag_target_key_and_notebook_remains(release):
    assert set(PINNED[release]["words"]) <= set(released.words())


def pinned(section, label):
    """The release, scheme and numbers of all that any release has pinned under a label."""
    for release, record in PINNED.items():
        for scheme, numbers in record.get(section, {}).get(label, {}).items():
            yield release, scheme, numbers


def labels(section):
    return sorted({label for record in PINNED.values() for label in record.get(section, {})})


@pytest.mark.parametrize("label", labels("times"))
def test_every_drop_keeps_its_time(label):
    now = released.times(label)
    for release, scheme, before in pinned("times", label):
        assert now[scheme] == pytest.approx(before, rel=1e-6), (release, scheme)


@pytest.mark.parametrize("label", labels("waits"))
def test_every_visit_keeps_its_wait(label):
    now = released.waits(label)
    for release, scheme, before in pinned("waits", label):
        assert now[scheme] == pytest.approx(before, abs=1e-5), (release, scheme)


def assert_kept(before, now):
    """The record of a point still says all that it did. It may have gained fields."""
    assert before["scenario"].items() <= now["scenario"].items()
    for old, new in zip(before["schemes"], now["schemes"], strict=True):
        assert old.items() <= new.items()
    for key in before.keys() - {"scenario", "schemes"}:
        assert before[key] == now[key]


@pytest.mark.filterwarnings("ignore:with several transmitters:cclib.ResultWarning")
def test_a_study_that_1_1_0_stored_opens_whole_and_its_parameters_give_the_same_times():
    loaded = cclib.load_results(DATA / "stored_1_1_0" / "study")
    fresh = cclib.sweep(cclib.read_scenario(DATA / "stored_1_1_0" / "study.yaml"), rician_k_db=[None, 6])
    pd.testing.assert_frame_equal(loaded, fresh, rtol=1e-6)
    for before, now in zip(loaded.attrs["points"], fresh.attrs["points"], strict=True):
        assert_kept(before, now)


def test_a_walk_that_1_2_0_stored_opens_whole_and_its_parameters_give_the_same_waits(tmp_path):
    folder = DATA / "stored_1_2_0"
    loaded = cclib.load_results(folder / "walk")
    done = command("simulate", folder / "walk.yaml", "--save", "again", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    fresh = cclib.load_results(tmp_path / "again")
    pd.testing.assert_frame_equal(loaded, fresh, atol=1e-5)
    for before, now in zip(loaded.attrs["points"], fresh.attrs["points"], strict=True):
        assert_kept(before, now)


def test_a_warning_that_a_test_does_not_expect_fails_it():
    with pytest.raises(cclib.ResultWarning):
        cclib.Scheme("uniform_coded")
