"""A walk's late visits can gather in rare rooms, and its intervals say so."""

import numpy as np
import pandas as pd
import pytest
from benchmark.coverage import as_times
from scipy import stats

import cclib

pytestmark = pytest.mark.filterwarnings("error::cclib.ResultWarning")
VISITS = 200  # in each room
GATHERED = "3 rooms hold most of the late visits of a"


def walk(late_in_each_room, scheme="a"):
    """Waits of about 1 s for so many visits in each room, and of 0 for the others."""
    waits = (np.arange(VISITS)[:, None] < np.array(late_in_each_room)) * np.linspace(1, 2, VISITS)[:, None]
    return as_times(waits, scheme).rename(columns={"drop": "entered_s"}).assign(user=0)


def beside_a_punctual_scheme(late_in_each_room):
    return pd.concat([walk([0] * len(late_in_each_room), "punctual"), walk(late_in_each_room)])


@pytest.mark.parametrize("use", [cclib.summarize, cclib.compare])
def test_late_visits_that_gather_in_three_rooms_give_a_warning(use):
    with pytest.warns(cclib.ResultWarning, match=GATHERED):
        use(beside_a_punctual_scheme([8, 8, 7] + [1] * 22), deadline_s=0.5)
    for spread in ([8, 7, 7] + [1] * 22, [3, 3, 3] + [0] * 22, [9] * 25):
        assert len(use(beside_a_punctual_scheme(spread), deadline_s=0.5))


def test_the_difference_covers_students_interval_with_the_most_unusual_room_twice():
    late = [60] + [20, 30] * 12
    row = cclib.compare(beside_a_punctual_scheme(late), deadline_s=0.5).iloc[0]
    once, twice = (
        stats.ttest_1samp(np.array(rooms) / VISITS, 0).confidence_interval() for rooms in (late, [60, *late])
    )
    assert row.late_difference == pytest.approx(np.mean(late) / VISITS)
    assert row.late_difference_low == pytest.approx(min(once.low, twice.low), abs=2e-5)
    assert row.late_difference_high == pytest.approx(twice.high, abs=2e-5)


def test_a_late_share_covers_that_of_drops_with_the_most_unusual_room_twice():
    late = [60] + [20, 30] * 12
    as_drops = walk([60, *late]).rename(columns={"entered_s": "drop"}).drop(columns="user")
    highs = [cclib.summarize(table, deadline_s=0.5)["late_high"].item() for table in (walk(late), as_drops)]
    assert highs[0] == pytest.approx(highs[1])


@pytest.mark.parametrize("use", [cclib.summarize, cclib.compare])
@pytest.mark.parametrize("late", [[30], [30, 0]])
def test_one_or_two_rooms_give_estimates_without_intervals(use, late):
    schemes = pd.concat([walk([VISITS] * len(late), "late"), walk(late)])
    enough = pd.concat([walk([VISITS] * 3, "late"), walk([30, 40, 50])])
    with pytest.warns(cclib.ResultWarning, match="too few rooms"):
        table = use(
            pd.concat([schemes.assign(hall_low="few"), enough.assign(hall_low="more")]), deadline_s=0.5
        )
    table = table.set_index("hall_low")
    ends = table.filter(regex="_low|_high").columns
    assert table.loc[["few"], ends].isna().all(axis=None)
    assert table.loc[["more"]].notna().all(axis=None)
    assert table.drop(columns=ends).notna().all(axis=None)


def test_a_lower_end_of_next_to_no_visit_is_0():
    with pytest.warns(cclib.ResultWarning, match="too few rooms"):
        assert cclib.summarize(walk([30, 0, 0]), deadline_s=0.5)["late_low"].item() == 0
