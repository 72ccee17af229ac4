"""Whose sample each row of a tracking log is, and noticing rows of several people that pass for one."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cclib import checks
from cclib.checks import BoolArray, FloatArray, IntArray
from cclib.errors import InputError
from cclib.readers.formats.tables import Table
from cclib.walks.tracks import TIME, XY

_TWO_PLACES_M = 0.5
_TWO_PEOPLE_M = 0.15  # two eyes are nearer to each other than this, and two people are not
_JUDGED_ROWS = 20_000
_MOST_BACKWARD = 0.25  # of the steps in a log that is in order of time; half go backward in a shuffled one


class Samples(NamedTuple):
    """A log's samples. Each trial of a person counts as a person of its own."""

    rows: FloatArray  # (n, 3) seconds, x and y
    people: IntArray  # (n,)
    in_table: IntArray  # (n,) the position of each one's row

    def take(self, chosen: Any) -> Samples:
        """The samples that an index, a slice or truth values choose."""
        return Samples(self.rows[chosen], self.people[chosen], self.in_table[chosen])

    def in_order(self) -> Samples:
        """The samples by person, and then by time."""
        return self.take(np.lexsort((self.rows[:, TIME], self.people)))

    @property
    def same_person(self) -> BoolArray:
        """(n - 1,) whether each step, from one sample to the next, stays with one person."""
        return np.asarray(np.diff(self.people) == 0)

    @property
    def waits(self) -> FloatArray:
        """(n - 1,) the seconds of each step."""
        return np.diff(self.rows[:, TIME])

    @property
    def lengths(self) -> FloatArray:
        """(n - 1,) the metres of each step."""
        x, y = self.rows[:, XY].T
        return np.asarray(np.hypot(np.diff(x), np.diff(y)))


def told_by_time(samples: Samples, notes: list[str]) -> Samples:
    """The samples of a log without a column of people: a new one starts wherever the time goes back."""
    people = np.append(0, np.cumsum(samples.waits < 0))
    notes.append(f"found no column of people, and counted {people[-1] + 1:,} by the time")
    return samples._replace(people=people)


def parted_into_trials(samples: Samples, notes: list[str]) -> Samples:
    """The samples in order, with a new trial wherever a person's clock starts again.

    Time also goes back at a single row that came late, and all over a shuffled log. Those are only sorted.
    """
    samples = samples.take(np.argsort(samples.people, kind="stable"))
    times = samples.rows[:, TIME]
    same = samples.same_person
    backward = same & (samples.waits < 0)
    if backward.sum() > _MOST_BACKWARD * same.sum():
        return samples.in_order()
    stays_back = same[1:] & (times[2:] <= times[:-2])
    restarts = backward & np.append(stays_back, False)
    if restarts.any():
        notes.append(f"began a new track at {restarts.sum():,} rows where a person's time starts again")
    trials = np.append(0, np.cumsum(restarts | ~same))
    return samples._replace(people=trials).in_order()


class Turns(NamedTuple):
    """An unused column whose values take turns, each on a path of its own."""

    column: int
    apart_m: float  # about how far the paths are from each other


def find_turns(table: Table, unused: list[int], samples: Samples) -> Turns | None:
    """The column that tells apart what was taken for one person, if there is one.

    A path through the samples of several people zigzags, and is smooth once they are followed one by one.
    Following the values of any other column only thins the samples, which makes no path smoother.
    """
    samples = samples.take(slice(_JUDGED_ROWS))
    zigzag = _zigzag_m(samples)
    if not 1e-3 < zigzag < np.inf:
        return None
    parted_zigzags = {}
    for column in unused:
        cells = table.cells[column].iloc[samples.in_table].to_numpy()
        labels, values = pd.factorize(cells, use_na_sentinel=False)
        changes = np.diff(labels)[samples.same_person] != 0
        if changes.mean() > 0.1:
            parted = samples._replace(people=samples.people * len(values) + labels)
            parted_zigzags[column] = _zigzag_m(parted.in_order())
    smoother = [column for column, parted_zigzag in parted_zigzags.items() if parted_zigzag < zigzag / 2]
    return Turns(smoother[0], zigzag) if smoother else None


def _zigzag_m(samples: Samples) -> float:
    """How far, on average, a sample lies from where its two neighbours in time would put it.

    It is infinite if fewer than a third of the samples have both neighbours.
    """
    same = samples.same_person
    inner = np.flatnonzero(same[:-1] & same[1:]) + 1
    if 3 * len(inner) < len(samples.rows):
        return np.inf
    to_sample = samples.rows[inner] - samples.rows[inner - 1]
    to_next = samples.rows[inner + 1] - samples.rows[inner - 1]
    share = to_sample[:, TIME] / np.maximum(to_next[:, TIME], 1e-12)
    misses = to_sample[:, XY] - share[:, None] * to_next[:, XY]
    return float(np.linalg.norm(misses, axis=1).mean())


def advice(table: Table, turns: Turns | None) -> str:
    """What to do about rows that may not be one person's."""
    if turns is None:
        return "if the rows are of several people, eyes or trials, set person, or keep one with where"
    label = table.label(turns.column)
    first = checks.shown(table.cells[turns.column].iloc[0])
    return (
        f"if column {label} is the person, set person={label}, and if it tells eyes or trials apart, keep "
        f"one with where={{{label}: {first}}}"
    )


def check_one_person(table: Table, samples: Samples, turns: Turns | None) -> list[str]:
    """Refuse samples that cannot be one person's, and give the doubt about any that may not be."""
    clashes = samples.same_person & (samples.waits == 0) & (samples.lengths > _TWO_PLACES_M)
    if clashes.any():
        first, second = table.cells.index[samples.in_table[clashes.argmax() :][:2]]
        raise InputError(
            f"{table.row_word}s {first} and {second} put one person in two places at once; "
            f"{advice(table, turns)}"
        )
    if turns is None:
        return []
    doubt = f"column {table.label(turns.column)} takes turns from row to row; {advice(table, turns)}"
    if turns.apart_m > _TWO_PEOPLE_M:
        raise InputError(doubt)
    return [doubt]
