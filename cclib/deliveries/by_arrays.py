"""The paper's delivery in a study, coded or unicast, and the description of any delivery by arrays."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cclib.checks import FloatArray
from cclib.deliveries.interface import Delivery, Drops, Timing
from cclib.deliveries.profiles import SharedCaches
from cclib.deliveries.sampling import SUMMED_IN_A_STUDY, SUMMED_ROUGHLY
from cclib.link.kernels.batch import Batch
from cclib.link.timing import Link
from cclib.paper.lapda import ArrayFamily
from cclib.paper.memory_sharing import split_files, sub_phases
from cclib.paper.mlpda import MLPDA


def description_of_arrays(caches: SharedCaches | ArrayFamily, cached: FloatArray) -> dict[str, Any]:
    """The DoF, subfiles and transmissions of (rooms, S) fractions, with memory shared between arrays."""
    ladder, steps = caches.ladder, caches.steps
    step, lower = split_files(cached, steps)
    has_lower, has_upper = lower > 0, lower < 1
    subfiles = [ladder[j].subfiles for j in np.unique(step[has_lower])]
    subfiles += [ladder[j + 1].subfiles for j in np.unique(step[has_upper])]
    # A file with both parts needs the subfiles of both arrays, wherever it lies between them.
    for j in np.unique(step[has_lower & has_upper]):
        subfiles.append(ladder[j].subfiles + ladder[j + 1].subfiles)

    floors = cached.min(axis=1)
    dof = np.interp(floors, steps[:-1], [array.dof for array in ladder[:-1]])
    transmissions = max(_transmissions_at(caches, floor) for floor in np.unique(floors))
    return {"dof": dof.mean(), "subpacketization": max(subfiles), "transmissions": transmissions}


def _transmissions_at(caches: SharedCaches | ArrayFamily, floor: float) -> int:
    """Those of a drop whose least-cached user holds `floor`: of one array, or of two."""
    [step], [lower] = split_files(np.array([floor]), caches.steps)
    count = 0
    if lower > 0:
        count += caches.ladder[step].transmissions
    if lower < 1:
        count += caches.ladder[step + 1].transmissions
    return count


class ByProfiles(Delivery):
    """Coded delivery and unicast, as in the paper, and the same profiles under a partition array.

    `roughly` takes few transmissions for all. That serves a search, whose drops differ far more.
    """

    def __init__(self, caches: SharedCaches, antennas: int, link: Link, roughly: bool) -> None:
        self.link = link
        self._caches = caches
        self._roughly = roughly
        self._summed = SUMMED_ROUGHLY if roughly else SUMMED_IN_A_STUDY
        # Multicast arrays are those of one antenna, however many the transmitter has.
        self._antennas = 1 if link.multicast else antennas

    @property
    def has_curves(self) -> bool:
        return self.link.has_curves and self._caches.has_curves

    def transmissions(self, drops: Drops, d: int) -> Iterator[Batch]:
        step, _, loads = sub_phases(drops.cached[d], self._caches.steps)
        for phase in np.flatnonzero(loads.any(axis=1)):
            array = self._caches.ladder[step + phase]
            sizes = loads[phase] * array.turns * (1 / array.transmissions)
            yield from self._caches.batches(array, sizes)

    def times(self, drops: Drops) -> Timing:
        return self._caches.times(
            drops.channels, drops.cached, drops.seeds, self.link, self._summed, drops.shares, self._roughly
        )

    def arrays(self) -> list[MLPDA]:
        return [array.build(self._antennas) for array in self._caches.ladder]

    def description(self, cached: FloatArray) -> dict[str, Any]:
        return description_of_arrays(self._caches, cached) | {"streams": self._caches.streams}
