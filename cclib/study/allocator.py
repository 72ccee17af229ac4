"""A scheme's placement in one room: how much of each cell's file is cached."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cclib import checks
from cclib.checks import FloatArray
from cclib.errors import InputError, blaming
from cclib.paper.allocation import allocate_memory, fill_above_floor
from cclib.study.scenario import Scenario
from cclib.study.scenario_parts import chances, errors_of, price_of
from cclib.venues.occupancy import Occupancy
from cclib.venues.rooms import Room

_RAREST = 1e-12  # a cell that is visited less than this, against an even crowd, counts as visited this much


class Cells(NamedTuple):
    """What a placement rule with a third argument is told: positions (S, 2) in metres, and rates (S,)."""

    positions: FloatArray
    rates: FloatArray


class Placement(NamedTuple):
    """The part of a scheme that decides what is cached, in one scenario."""

    policy: str | Callable[..., ArrayLike]
    scheme: str  # its name, for errors
    scenario: Scenario  # as a rule is told it
    users: int  # K of the paper's programme
    streams: int
    floor: float | None  # None leaves it to the policy
    backoff_db: float
    occupancy: Occupancy | None


def placement_arguments(rule: Callable[..., ArrayLike]) -> int:
    """How many arguments a placement rule takes."""
    return checks.rule_arguments("a placement rule", rule, "snr, scenario", "cells")


class Allocator:
    """The placements in one room of schemes that have passed `check_fits`. They share rates and crowds."""

    def __init__(self, scenario: Scenario, room: Room) -> None:
        self.scenario = scenario
        self.room = room
        self.snr = room.snr
        self._known: dict[tuple[float, Occupancy | None], FloatArray] = {}
        self._crowds: dict[Occupancy | None, float | FloatArray] = {}

    def cached(self, placement: Placement) -> FloatArray:
        """(S,) cached fractions. A cell that the scheme expects nobody in gets none."""
        if callable(placement.policy):
            return self._by_rule(placement.policy, placement)
        if placement.occupancy is None:
            return self._allocate(placement.policy, placement, slice(None))
        visited = np.flatnonzero(self._crowding(placement.occupancy))
        cached = np.zeros(self.snr.size)
        cached[visited] = self._allocate(placement.policy, placement, visited)
        return cached

    def _allocate(self, policy: str, placement: Placement, cells: slice | checks.IntArray) -> FloatArray:
        scenario = self.scenario
        count = self.snr[cells].size
        if policy == "uniform":
            return np.full(count, min(scenario.cache_fraction * (self.snr.size / count), 1))
        rates = self.rates(placement.backoff_db, placement.occupancy)[cells]
        memory = min(scenario.cache_fraction * self.snr.size, count)
        if placement.floor is not None:
            return fill_above_floor(rates, memory, placement.floor)
        # The programme's L stands for the spatial DoF, which is the number of streams.
        return allocate_memory(
            rates,
            memory,
            users=placement.users,
            antennas=placement.streams,
            policy=policy,
            solver="cvxpy" if scenario.solver == "cvxpy" else "exact",
        )

    def _crowding(self, occupancy: Occupancy | None) -> float | FloatArray:
        """S p(s): how much more often each cell is visited than under an even crowd."""
        if occupancy not in self._crowds:
            probabilities = chances(occupancy, self.scenario)
            self._crowds[occupancy] = 1.0 if probabilities is None else probabilities * probabilities.size
        return self._crowds[occupancy]

    def rates(self, backoff_db: float = 0, occupancy: Occupancy | None = None) -> FloatArray:
        """(S,) expected rates. A busy cell counts as a weak one, as what it lacks is sent more often."""
        if (backoff_db, occupancy) not in self._known:
            gain = 10 ** (-backoff_db / 10) / np.maximum(self._crowding(occupancy), _RAREST)
            gain = gain * errors_of(self.scenario).usable_share(self.room.strongest)
            gap, max_rate = price_of(self.scenario).modem
            self._known[backoff_db, occupancy] = self.room.rates(gain / gap, max_rate)
        return self._known[backoff_db, occupancy]

    def _by_rule(self, rule: Callable[..., ArrayLike], placement: Placement) -> FloatArray:
        arguments: list[object] = [self.snr.copy(), placement.scenario]
        if placement_arguments(rule) == 3:
            arguments.append(Cells(self.scenario.venue().positions, self.rates().copy()))
        name = f"the allocation of scheme {placement.scheme!r}"
        with blaming(lambda: f"the placement rule of scheme {placement.scheme!r}"):
            given = rule(*arguments)
        cached = checks.vector(name, given, self.snr.size, high=1)
        if cached.mean() > self.scenario.cache_fraction + 1e-9:
            memory = self.scenario.cache_fraction * cached.size
            raise InputError(
                f"{name} overspends the memory: {cached.sum():.9g} files in a cache of {memory:.9g}"
            )
        return cached
