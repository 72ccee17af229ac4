"""A program written against release 1.0.0 still runs, and gets the same numbers."""

import pytest
import released
from support import reference

PINNED = reference("release_1_0_0")


def test_every_name_keeps_its_arguments_and_new_ones_are_optional_and_last():
    now = released.interface()
    for name, before in PINNED["interface"].items():
        kept = [argument for argument in before if argument[1] != "VAR_KEYWORD"]
        assert now[name][: len(kept)] == kept, name
        assert all(argument in now[name] for argument in before), name
        assert all(default or kind == "VAR_KEYWORD" for _, kind, default in now[name][len(kept) :]), name


def test_every_command_flag_target_key_and_notebook_remains():
    assert set(PINNED["words"]) <= set(released.words())


@pytest.mark.parametrize("label", PINNED["times"])
def test_every_drop_keeps_its_time(label):
    now = released.times(label)
    for scheme, before in PINNED["times"][label].items():
        assert now[scheme] == pytest.approx(before, rel=1e-6), scheme
