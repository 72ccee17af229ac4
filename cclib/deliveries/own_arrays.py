"""Delivery by a user's own arrays, in a study."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cclib.checks import FloatArray
from cclib.deliveries.by_arrays import description_of_arrays
from cclib.deliveries.interface import Delivery, Drops
from cclib.deliveries.sampling import SUMMED_IN_A_STUDY, sampled_mean
from cclib.errors import InputError
from cclib.link.kernels.batch import Batch
from cclib.link.receivers import Channels
from cclib.link.timing import Link, Total
from cclib.paper.lapda import ArrayFamily
from cclib.paper.memory_sharing import sub_phases
from cclib.paper.mlpda import MLPDA

_ROUND = 16  # transmissions in one round of a sample


def require_single_antenna(array: MLPDA) -> None:
    """Refuse multicast on an array in which a user may lack another's payload."""
    if array.antennas > 1:
        raise InputError(
            "multicast needs arrays made with antennas=1, so that every user caches all payloads of a "
            f"transmission but its own; these have antennas={array.antennas}"
        )


class ByFamily(Delivery):
    """A family of arrays at different cache fractions, between which memory is shared."""

    def __init__(self, family: ArrayFamily, link: Link) -> None:
        if link.multicast:
            require_single_antenna(family.given[0])
        self.link = link
        self._family = family

    def _sub_phases(self, drops: Drops, d: int) -> dict[int, Batch]:
        """The transmissions of each sub-phase. It makes no plan, but does make sure that one exists."""
        family, cached = self._family, drops.cached[d]
        step, shares, loads = sub_phases(cached, family.steps)
        batches = {}
        for phase in np.flatnonzero(loads.any(axis=1)).tolist():
            common = family.ladder[step + phase]
            for part in (0, 1):
                own_arrays = family.arrays_in_use(cached, shares[phase, part], part)
                for user, own in enumerate(own_arrays):
                    family.mapping(common, own, user)
            batches[phase] = Batch.of_array(common, loads[phase])
        return batches

    def transmissions(self, drops: Drops, d: int) -> Iterator[Batch]:
        return iter(self._sub_phases(drops, d).values())

    def total(self, drops: Drops, d: int) -> Total:
        """An array of unknown structure needs a large sample, so only a long multicast is estimated."""
        summed, sampled = [], {}
        for phase, planned in self._sub_phases(drops, d).items():
            if self.link.multicast and planned.transmissions > 5 * SUMMED_IN_A_STUDY:
                sampled[phase] = drops.scaled(d, planned)
            else:
                summed.append(planned)
        total = self.total_of(summed, drops, d)
        for phase, batch in sampled.items():
            total = total.plus(batch, self._estimate(drops.channels.at(d), batch, 2 * drops.seeds[d] + phase))
        return total._replace(estimated=bool(sampled))

    def _estimate(self, channels: Channels, batch: Batch, seed: int) -> float:
        def rounds(rng: np.random.Generator, count: int) -> FloatArray:
            chosen = batch.select(rng.integers(batch.transmissions, size=count * _ROUND))
            return self.link.times(channels, chosen).reshape(count, _ROUND).mean(axis=1)

        return batch.transmissions * sampled_mean(rounds, seed)

    def arrays(self) -> list[MLPDA]:
        return list(self._family.given)

    def description(self, cached: FloatArray) -> dict[str, Any]:
        return description_of_arrays(self._family, cached)
