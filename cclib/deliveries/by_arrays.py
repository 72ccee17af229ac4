"""The paper's delivery in a study, coded or unicast, and the price of any delivery by arrays."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cclib.checks import BoolArray, FloatArray
from cclib.deliveries.interface import Delivery, Drops
from cclib.deliveries.profiles import SharedCaches
from cclib.deliveries.sampling import SUMMED_IN_A_STUDY
from cclib.link.kernels.batch import Batch
from cclib.link.kernels.mean_times import MIN_ROUNDS
from cclib.link.timing import Link
from cclib.paper.lapda import ArrayFamily
from cclib.paper.memory_sharing import split_files, sub_phases
from cclib.paper.mlpda import MLPDA


def price_of_arrays(caches: SharedCaches | ArrayFamily, cached: FloatArray) -> dict[str, Any]:
    """The DoF and subpacketization of (rooms, S) fractions, with memory shared between these arrays."""
    ladder, steps = caches.ladder, caches.steps
    step, lower = split_files(cached, steps)
    # Both parts of a file need the same subfiles wherever it lies between two steps.
    kinds = np.unique(step * 4 + (lower > 0) * 2 + (lower < 1)).tolist()
    subfiles = [ladder[k // 4].subfiles * (k // 2 % 2) + ladder[k // 4 + 1].subfiles * (k % 2) for k in kinds]
    dof = np.interp(cached.min(axis=1), steps[:-1], [array.dof for array in ladder[:-1]])
    return {"dof": dof.mean(), "subpacketization": max(subfiles)}


class ByProfiles(Delivery):
    """Coded delivery and unicast, as in the paper, and the same profiles under a partition array."""

    def __init__(self, caches: SharedCaches, antennas: int, link: Link) -> None:
        # Multicast arrays are those of one antenna, however many the transmitter has.
        self._caches, self._antennas, self.link = caches, 1 if link.multicast else antennas, link
        if not (link.has_curves and caches.has_curves):
            array = caches.ladder[min(max(caches.profiles // 3, 1), len(caches.ladder) - 2)]
            solved = array.transmissions
            solved = solved if solved <= SUMMED_IN_A_STUDY else MIN_ROUNDS * caches.profiles
            self.microseconds = 300 + solved * link.microseconds(array.dof)
        elif caches.top_level == 0:
            self.microseconds = 2 * caches.users
        else:
            self.microseconds = 10 * caches.users + (60 * caches.profiles if caches.profiles > 8 else 0)

    def transmissions(self, drops: Drops, d: int) -> Iterator[Batch]:
        step, _, loads = sub_phases(drops.cached[d], self._caches.steps)
        for phase in np.flatnonzero(loads.any(axis=1)):
            array = self._caches.ladder[step + phase]
            yield from self._caches.batches(array, loads[phase] * array.turns * (1 / array.transmissions))

    def times(self, drops: Drops) -> tuple[FloatArray, BoolArray]:
        return self._caches.times(drops.channels, drops.cached, drops.seeds, self.link)

    def arrays(self) -> list[MLPDA]:
        return [array.build(self._antennas) for array in self._caches.ladder]

    def price(self, cached: FloatArray) -> dict[str, Any]:
        return price_of_arrays(self._caches, cached) | {"streams": self._caches.streams}
