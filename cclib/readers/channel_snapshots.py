"""Choosing a channel file's snapshots, and noticing those that are no part of a frequency response.

Here `power` is always (N, snapshots), the mean power per antenna at each position.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from cclib import checks
from cclib.checks import BoolArray, FloatArray, IntArray
from cclib.errors import InputError
from cclib.readers.channel_axes import IF_PATHS
from cclib.readers.ledger import Ledger

# How far a snapshot lies below those in use, as a mean over the positions.
_IDLE_DB = 20
_DOUBTFUL_DB = 10
_LEAST_LINKS = 8  # in a mean over fewer pairs of a position and an antenna, a fade can be as deep
_LEAST_LINKS_FOR_PATHS = 40  # paths stand out by less, so it takes more pairs to tell them from fading


def chosen(snapshots: Any, count: int) -> IntArray:
    """The numbers, in rising order, that the argument `snapshots` stands for."""
    if snapshots is None or (isinstance(snapshots, str) and snapshots.strip().lower() == "all"):
        return np.arange(count)
    if isinstance(snapshots, slice):
        snapshots = range(count)[snapshots]
    elif isinstance(snapshots, str):
        snapshots = snapshots.split(",")
    items = list(snapshots) if np.iterable(snapshots) else [snapshots]
    numbers = [number for item in items for number in _numbers_in(item, count)]
    if not numbers:
        raise InputError("snapshots lists those to keep, and cannot be empty")
    return np.unique(numbers)


def _numbers_in(item: Any, count: int) -> Iterable[int]:
    """One snapshot's number, or those of a run such as "2-15"."""
    if isinstance(item, bool | np.bool_):
        raise InputError("snapshots takes numbers, and not a mask; give numpy.flatnonzero(mask)")
    first = last = item
    if isinstance(item, str):
        run = re.fullmatch(r"\s*(\d{1,9})\s*(?:-\s*(\d{1,9})\s*)?", item)
        if run is None:
            raise InputError(
                f"snapshots must be 'all', numbers, or runs as in '2-15, 17-29', got {checks.shown(item)}"
            )
        first = int(run[1])
        last = int(run[2] or run[1])
    first = checks.count("a number in snapshots", first, 0, count - 1)
    last = checks.count("the end of a run in snapshots", last, first, count - 1)
    return range(first, last + 1)


def as_runs(numbers: IntArray) -> str:
    """Rising numbers as `snapshots` takes them: "2-15, 17"."""
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    written = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return checks.listed(written, 30)


def in_use(
    power: FloatArray, numbers: IntArray, antennas: int, *, is_traced: bool, is_chosen: bool
) -> tuple[BoolArray, list[str]]:
    """Which of these snapshots to keep, and the doubts. Those that the user chose are kept, however weak."""
    kept = np.asarray((power > 0).any(axis=0))
    heard = _heard(np.where(kept, power, 0))
    if not heard.size:
        return np.ones_like(kept), []  # the caller refuses the positions
    ledger = Ledger(rows=numbers.size, row_word="snapshots", most_left_out=0)
    _enter(ledger, numbers[~kept], "hold no data", "only zeros or NaN")
    if is_traced:
        _refuse_padding(heard[:, kept])

    # Each position counts alike, however strong it is.
    shares = (heard / heard.sum(axis=1, keepdims=True)).sum(axis=0)
    links = len(heard) * antennas
    is_uneven = links >= _LEAST_LINKS_FOR_PATHS and shares.max() > 4 * np.median(shares[kept])
    doubts = []
    if links >= _LEAST_LINKS and not is_uneven and not is_chosen:
        usual = np.quantile(shares[kept], 0.75)  # that of a snapshot in use, even if most are idle
        idle = kept & (shares < usual * 10 ** (-_IDLE_DB / 10))
        cause = f"are idle, over {_IDLE_DB} dB below the others, as guard subcarriers are"
        _enter(ledger, numbers[idle], cause, "snapshots='all' keeps them")
        kept &= ~idle
        weak = shares < usual * 10 ** (-_DOUBTFUL_DB / 10)
        doubts += _doubts_about_weak(numbers[kept], weak[kept])
    if is_uneven or _padded(heard[:, kept]) > len(heard) / 2:
        doubts.append(
            "a few snapshots hold most of the power; if the others are idle, choose with snapshots; "
            f"if they are paths or taps, {IF_PATHS}"
        )
    return kept, ledger.doubts() + doubts


def _doubts_about_weak(numbers: IntArray, weak: BoolArray) -> list[str]:
    if not weak.any():
        return []
    return [
        f"the snapshots {as_runs(numbers[weak])} are over {_DOUBTFUL_DB} dB below the others, but were kept; "
        f"if they are idle, set snapshots={as_runs(numbers[~weak])!r}, and otherwise snapshots='all'"
    ]


def _enter(ledger: Ledger, numbers: IntArray, cause: str, remedy: str) -> None:
    if numbers.size:
        ledger.leave_out(f"{cause}: {as_runs(numbers)}", remedy, rows=numbers.size)


def _heard(power: FloatArray) -> FloatArray:
    """The positions that have a path, and hold no NaN."""
    total = power.sum(axis=1)
    return power[np.isfinite(total) & (total > 0)]


def _padded(power: FloatArray) -> int:
    """How many positions are zero in some snapshot."""
    return int((power == 0).any(axis=1).sum())


def _refuse_padding(power: FloatArray) -> None:
    """A tracer's frequency response has power in every snapshot. Its list of paths is padded with zeros."""
    padded = _padded(power)
    if padded > len(power) / 10:
        raise InputError(
            f"{padded:,} of {len(power):,} positions are zero in only some snapshots, so these look like "
            f"paths, padded with zeros; {IF_PATHS} (for true snapshots, give axes as words)"
        )


def hint_at_zeros(power: FloatArray, numbers: IntArray) -> str:
    """The end of a message on lost positions, if some of them lack a path in only some snapshots."""
    heard = _heard(power)
    with_zeros = (heard == 0).any(axis=0)
    if not with_zeros.any():
        return ""
    return (
        f"; {_padded(heard):,} are zero only among the snapshots {as_runs(numbers[with_zeros])}, so if those "
        "are idle, choose the others with snapshots"
    )
