"""Deliveries by placement delivery arrays: the paper's shared caches, and a family of the user's own."""

import math
from typing import Any

import numpy as np

from cclib.checks import BoolArray, ComplexArray, FloatArray, IntArray
from cclib.deliveries.interface import Delivery
from cclib.deliveries.profiles import SharedCaches
from cclib.deliveries.sampling import SUMMED_IN_A_STUDY
from cclib.link.kernels.power_curves import MIN_ROUNDS
from cclib.link.timing import Sender
from cclib.paper.lapda import ArrayFamily
from cclib.paper.memory_sharing import split_files, sub_phases
from cclib.paper.mlpda import MLPDA
from cclib.paper.plan import require_single_antenna


class _ByArrays(Delivery):
    """What follows from a ladder of arrays, between which memory is shared."""

    _caches: SharedCaches | ArrayFamily
    _sender: Sender

    def times(
        self, channels: ComplexArray, cached: FloatArray, seeds: IntArray
    ) -> tuple[FloatArray, BoolArray]:
        return self._caches.times(channels, cached, seeds, self._sender)

    def price(self, cached: FloatArray) -> dict[str, Any]:
        ladder, steps = self._caches.ladder, self._caches.steps
        step, lower = split_files(cached, steps)
        # Both parts of a file need the same subfiles wherever it lies between two steps.
        kinds = np.unique(step * 4 + (lower > 0) * 2 + (lower < 1)).tolist()
        subfiles = [
            ladder[k // 4].subfiles * (k // 2 % 2) + ladder[k // 4 + 1].subfiles * (k % 2) for k in kinds
        ]
        dof = np.interp(cached.min(axis=1), steps[:-1], [array.dof for array in ladder[:-1]])
        return {"dof": dof.mean(), "subpacketization": max(subfiles)}

    def transmissions(self, cached: FloatArray) -> list[tuple[int, int]]:
        phases = sub_phases(cached, self._caches.steps)
        arrays = [self._caches.ladder[phases.step + i] for i in (0, 1) if phases.loads[i].any()]
        return [(self._solved(array.transmissions), math.ceil(array.dof)) for array in arrays]

    def _solved(self, transmissions: int) -> int:
        return transmissions


class ByProfiles(_ByArrays):
    """Coded delivery and unicast, as in the paper, and the same profiles under a partition array."""

    _caches: SharedCaches

    def __init__(self, caches: SharedCaches, antennas: int, sender: Sender) -> None:
        # Multicast arrays are those of one antenna, however many the transmitter has.
        self._caches, self._antennas, self._sender = caches, 1 if sender.multicast else antennas, sender
        if not (sender.is_default and caches.has_curves):
            array = caches.ladder[min(max(caches.profiles // 3, 1), len(caches.ladder) - 2)]
            self.microseconds = 300 + self._solved(array.transmissions) * sender.microseconds(array.dof)
        elif caches.top_level == 0:
            self.microseconds = 2 * caches.users
        else:
            self.microseconds = 10 * caches.users + (60 * caches.profiles if caches.profiles > 8 else 0)

    def arrays(self) -> list[MLPDA]:
        return [array.build(self._antennas) for array in self._caches.ladder]

    def price(self, cached: FloatArray) -> dict[str, Any]:
        return super().price(cached) | {"streams": self._caches.streams}

    def _solved(self, transmissions: int) -> int:
        return transmissions if transmissions <= SUMMED_IN_A_STUDY else MIN_ROUNDS * self._caches.profiles


class ByFamily(_ByArrays):
    """A user's arrays."""

    _caches: ArrayFamily
    microseconds = 5_000

    def __init__(self, family: ArrayFamily, sender: Sender) -> None:
        if sender.multicast:
            require_single_antenna(family.given[0])
        self._caches, self._sender = family, sender

    def arrays(self) -> list[MLPDA]:
        return list(self._caches.given)
