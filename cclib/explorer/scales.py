"""The explorer's scales, which stay put so that the eye can follow a curve as a slider moves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cclib.explorer.snapshots import Snapshot

_MARGIN = 1.15
_LONGEST_TAIL = 4  # times the 95th percentile; a rare drop beyond that would squeeze all the curves


class Scales(NamedTuple):
    """The ends of the time axis, and the top of the rate map's colours."""

    fastest: float
    slowest: float
    top_rate: float


def fitted(current: Scales | None, snapshots: Sequence[Snapshot]) -> Scales:
    """Scales that just hold the curves. Once set, they only widen, and only if a curve would be lost."""
    top_rate = 5 * float(np.ceil(np.percentile(snapshots[0].maps.rates, 99) / 5))
    times = [curve.seconds[curve.seconds > 0] for shot in snapshots for curve in shot.curves.values()]
    ends = np.array([np.percentile(seconds, [0, 5, 95, 100]) for seconds in times if seconds.size])
    if not ends.size:
        return current or Scales(0.5, 5, top_rate)
    (least, low), (high, most) = ends[:, :2].min(axis=0), ends[:, 2:].max(axis=0)
    fastest, slowest = max(least, low / _LONGEST_TAIL) / _MARGIN, min(most, high * _LONGEST_TAIL) * _MARGIN
    if current is None:
        return Scales(fastest, slowest, top_rate)
    # With room to spare, so that a dragged slider does not move the axis at every step.
    return Scales(
        current.fastest if low >= current.fastest else fastest / 1.3,
        current.slowest if high <= current.slowest else slowest * 1.3,
        max(current.top_rate, top_rate),
    )
