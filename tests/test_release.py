"""A program written against any release still runs, and gets the same numbers."""

import pandas as pd
import pytest
import released
from support import DATA, reference

import cclib

PINNED = {release: reference(f"release_{release}") for release in ("1_0_0", "1_1_0")}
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


@pytest.mark.parametrize("release, label", [(r, label) for r in PINNED for label in PINNED[r]["times"]])
def test_every_drop_keeps_its_time(release, label):
    now = released.times(label)
    for scheme, before in PINNED[release]["times"][label].items():
        assert now[scheme] == pytest.approx(before, rel=1e-6), scheme


def test_a_study_that_1_1_0_stored_opens_whole_and_its_parameters_give_the_same_times():
    loaded = cclib.load_results(DATA / "stored_1_1_0" / "study")
    fresh = cclib.sweep(cclib.read_scenario(DATA / "stored_1_1_0" / "study.yaml"), rician_k_db=[None, 6])
    pd.testing.assert_frame_equal(loaded, fresh, rtol=1e-6)
    for before, now in zip(loaded.attrs["points"], fresh.attrs["points"], strict=True):
        assert before["scenario"].items() <= now["scenario"].items()
        assert before["schemes"] == now["schemes"]
