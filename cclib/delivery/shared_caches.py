"""A drop's delivery time under shared-cache arrays, in closed form: no array is built."""

import itertools
import math
import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cclib import checks
from cclib.beamforming import power_curves
from cclib.beamforming.signal_model import interference_free_time
from cclib.beamforming.transmission import SOLVERS, beamform
from cclib.checks import BoolArray, ComplexArray, FloatArray, IntArray
from cclib.delivery.memory_sharing import sub_phases
from cclib.errors import ResultWarning

# A sub-phase with more transmissions than this is sampled. A single drop can afford to sum more of them.
SUMMED_IN_A_STUDY = 1_000
SUMMED_IN_ONE_DROP = 200_000


@dataclass(frozen=True)
class Subsets:
    """The shared-cache array of one level, by its sizes."""

    users: int
    profiles: int
    level: int

    @property
    def subfiles(self) -> int:
        return math.comb(self.profiles, self.level)

    @property
    def transmissions(self) -> int:
        return math.comb(self.profiles, self.level + 1)

    @property
    def dof(self) -> float:
        return (self.level + 1) * self.users / self.profiles


@dataclass(frozen=True)
class SharedCaches:
    """K users dealt into P = ceil(K / streams) cache profiles, with arrays at levels 0 to `top_level`.

    A file cached beyond the top level has the excess cached whole by everyone, as at level P. The paper's
    scheme uses every level (`top_level` None), and unicast only level 0.
    """

    users: int
    streams: int
    top_level: int | None = None

    @property
    def profiles(self) -> int:
        """P."""
        return -(-self.users // self.streams)

    @cached_property
    def levels(self) -> IntArray:
        """The levels that have an array."""
        top = self.profiles if self.top_level is None else self.top_level
        return np.append(np.arange(min(top + 1, self.profiles)), self.profiles)

    @cached_property
    def steps(self) -> FloatArray:
        """The cache fraction of each level."""
        return self.levels / self.profiles

    @cached_property
    def ladder(self) -> list[Subsets]:
        """The array of each level."""
        return [Subsets(self.users, self.profiles, level) for level in self.levels.tolist()]

    def times(
        self,
        channels: ComplexArray,
        cached: FloatArray,
        seeds: IntArray,
        solver: str = "duality",
        summed: float = SUMMED_IN_A_STUDY,
    ) -> tuple[FloatArray, BoolArray]:
        """The times of D drops, and which are estimates. Shapes: (D, K, L), (D, K) and (D,)."""
        phases = sub_phases(cached, self.steps)
        times, estimated = np.zeros(len(cached)), np.zeros(len(cached), bool)
        for phase in (0, 1):
            busy = np.flatnonzero(phases.loads[:, phase].any(axis=1))
            if not busy.size:
                continue
            loads = phases.loads[busy, phase]
            groups = self.levels[phases.step[busy] + phase] + 1
            too_many = {group: math.comb(self.profiles, group) > summed for group in set(groups.tolist())}
            sampled = np.array([too_many[group] for group in groups.tolist()])
            sampling = np.where(sampled, 2 * seeds[busy] + phase, -1)
            means = np.full(len(busy), np.nan)
            if solver == "duality":
                means = power_curves.mean_transmission_times(
                    channels[busy], loads, self.profiles, groups, sampling
                )
            for i in np.flatnonzero(np.isnan(means)):
                means[i] = self._mean_one_by_one(channels[busy[i]], loads[i], groups[i], sampling[i], solver)
            # C(P, g) transmissions each carry 1 / C(P - 1, g - 1) of their users' loads.
            times[busy] += means * self.profiles / groups
            estimated[busy] |= sampled
        return times, estimated

    def _mean_one_by_one(
        self, channels: ComplexArray, loads: FloatArray, group: int, seed: int, solver: str
    ) -> float:
        """What `power_curves.mean_transmission_times` gives, with each transmission solved on its own."""
        profile = np.arange(self.users) % self.profiles

        def time(members: ArrayLike) -> float:
            served = np.isin(profile, members)
            same_profile = profile[served, None] == profile[served]
            return beamform(channels[served], loads[served], same_profile, solver=solver).time

        if seed < 0:
            return float(np.mean([time(m) for m in itertools.combinations(range(self.profiles), group)]))
        rng = np.random.default_rng(seed)
        firsts = range(0, self.profiles, math.gcd(self.profiles, group))
        rounds: list[float] = []
        while len(rounds) < power_curves.MIN_ROUNDS or (
            np.std(rounds, ddof=1) > power_curves.STANDARD_ERROR * np.mean(rounds) * math.sqrt(len(rounds))
        ):
            table = np.tile(rng.permutation(self.profiles), 2)
            rounds.append(float(np.mean([time(table[first : first + group]) for first in firsts])))
        return float(np.mean(rounds))


def delivery_time(
    channels: ArrayLike,
    cached: ArrayLike,
    *,
    coded: bool = True,
    streams: int | None = None,
    solver: str = "duality",
) -> float:
    """The time to complete every user's file in one drop, T_T in the paper.

    Parameters
    ----------
    channels : (K, L)
        channels[k] is h_k, for unit power and noise.
    cached : (K,)
        m_k, the fraction of its file that user k holds.
    coded
        False serves one profile at a time, without coded caching.
    streams
        Users in a cache profile, at most L, which is the default.
    solver
        "duality" or "cvxpy".

    Returns
    -------
    The time in files per bit/s/Hz. Past 200,000 transmissions in a sub-phase (1,000 with CVXPY) it is an
    estimate with a standard error of 0.5 %, and a `ResultWarning` says so.
    """
    channels, cached = checked_drop(channels, cached)
    users, antennas = channels.shape
    streams = antennas if streams is None else checks.count("streams", streams, high=antennas)
    summed = (
        SUMMED_IN_ONE_DROP if checks.choice("solver", solver, SOLVERS) == "duality" else SUMMED_IN_A_STUDY
    )
    caches = SharedCaches(users, streams, None if coded else 0)
    times, estimated = caches.times(channels[None], cached[None], np.zeros(1, np.int64), solver, summed)
    if estimated[0]:
        message = f"over {summed:,} transmissions: the time is estimated, to a standard error of 0.5 %"
        warnings.warn(message, ResultWarning, stacklevel=2)
    return float(times[0])


def delivery_floor(channels: ArrayLike, cached: ArrayLike) -> float:
    """The time if all users were served at once without interference. Arguments as for `delivery_time`.

    It is the T at which the sum of (2^((1 - m_k) / T) - 1) / |h_k|^2 is 1. No scheme that sends each user a
    stream of its own, within the power budget, is faster on this drop and placement.
    """
    channels, cached = checked_drop(channels, cached)
    return interference_free_time(channels, 1 - cached)


def checked_drop(channels: ArrayLike, cached: ArrayLike) -> tuple[ComplexArray, FloatArray]:
    """The channels and cached fractions of one drop, as arrays."""
    channels = checks.channel_matrix(channels)
    cached = checks.vector("cached", cached, len(channels), high=1)
    checks.require_reachable(channels, 1 - cached)
    return channels, cached
