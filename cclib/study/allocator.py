"""A scheme's placement in one room: how much of each cell's file is cached."""

from typing import NamedTuple

import numpy as np

from cclib import checks
from cclib.checks import FloatArray
from cclib.errors import InputError
from cclib.paper.allocation import allocate_memory, fill_above_floor
from cclib.study.scenario import Scenario, chances
from cclib.study.scheme import PlacementRule, Scheme, as_told, least_fraction, placement_arguments, streams_of
from cclib.venues.occupancy import Occupancy
from cclib.venues.rooms import Room

_RAREST = 1e-12  # a cell that is visited less than this, against an even crowd, counts as visited this much


class Cells(NamedTuple):
    """What a placement rule with a third argument is told: positions (S, 2) in metres, and rates (S,)."""

    positions: FloatArray
    rates: FloatArray


class Allocator:
    """The placements in one room of schemes that have passed `check_fits`. They share rates and crowds."""

    def __init__(self, scenario: Scenario, room: Room) -> None:
        self.scenario, self.room, self.snr = scenario, room, room.snr
        self._known: dict[tuple[float, Occupancy | None], FloatArray] = {}
        self._crowds: dict[Occupancy | None, float | FloatArray] = {}

    def cached(self, scheme: Scheme) -> FloatArray:
        """(S,) cached fractions. A cell that the scheme expects nobody in gets none."""
        if callable(scheme.placement):
            return self._by_rule(scheme.placement, scheme)
        if scheme.occupancy is None:
            return self._allocate(scheme, scheme.placement, slice(None))
        visited, cached = np.flatnonzero(self._crowding(scheme.occupancy)), np.zeros(self.snr.size)
        cached[visited] = self._allocate(scheme, scheme.placement, visited)
        return cached

    def _allocate(self, scheme: Scheme, policy: str, cells: slice | checks.IntArray) -> FloatArray:
        scenario, count = self.scenario, self.snr[cells].size
        if policy == "uniform":
            return np.full(count, min(scenario.cache_fraction * (self.snr.size / count), 1))
        rates = self._rates(scheme.backoff_db, scheme.occupancy)[cells]
        memory = min(scenario.cache_fraction * self.snr.size, count)
        if (floor := least_fraction(scheme, scenario)) is not None:
            return fill_above_floor(rates, memory, floor)
        # The programme's L stands for the spatial DoF, which is the number of streams.
        return allocate_memory(
            rates,
            memory,
            users=scenario.users,
            antennas=streams_of(scheme, scenario),
            policy=policy,
            solver="cvxpy" if scenario.solver == "cvxpy" else "exact",
        )

    def _crowding(self, occupancy: Occupancy | None) -> float | FloatArray:
        """S p(s): how much more often each cell is visited than under an even crowd."""
        if occupancy not in self._crowds:
            probabilities = chances(occupancy, self.scenario)
            self._crowds[occupancy] = 1.0 if probabilities is None else probabilities * probabilities.size
        return self._crowds[occupancy]

    def _rates(self, backoff_db: float, occupancy: Occupancy | None) -> FloatArray:
        """A busy cell counts as a weak one, since each bit that it lacks costs energy more often."""
        if (backoff_db, occupancy) not in self._known:
            gain = 10 ** (-backoff_db / 10) / np.maximum(self._crowding(occupancy), _RAREST)
            self._known[backoff_db, occupancy] = self.room.rates(gain)
        return self._known[backoff_db, occupancy]

    def _by_rule(self, rule: PlacementRule, scheme: Scheme) -> FloatArray:
        arguments: list[object] = [self.snr.copy(), as_told(scheme, self.scenario)]
        if placement_arguments(rule) == 3:
            arguments.append(Cells(self.scenario.venue().positions, self._rates(0, None).copy()))
        name = f"the allocation of scheme {scheme.name!r}"
        cached = checks.vector(name, rule(*arguments), self.snr.size, high=1)
        if cached.mean() > self.scenario.cache_fraction + 1e-9:
            memory = self.scenario.cache_fraction * cached.size
            raise InputError(
                f"{name} overspends the memory: {cached.sum():.9g} files in a cache of {memory:.9g}"
            )
        return cached
