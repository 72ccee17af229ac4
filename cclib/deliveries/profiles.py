"""A drop's delivery time under shared-cache arrays, in closed form: no array is built."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Protocol

import numpy as np

from cclib.checks import BoolArray, ComplexArray, FloatArray, IntArray
from cclib.deliveries.sampling import SUMMED_IN_A_STUDY, sampled_mean
from cclib.link.kernels.batch import Batch
from cclib.link.kernels.mean_times import mean_transmission_times
from cclib.link.timing import Link
from cclib.paper.memory_sharing import sub_phases
from cclib.paper.mlpda import MLPDA
from cclib.paper.shared_cache import profile_count, shared_cache_array

_BLOCK = 1_000  # transmissions that are listed at once


class ProfileArray(Protocol):
    """An array whose transmissions serve whole cache profiles, known by its formulas alone."""

    @property
    def subfiles(self) -> int: ...

    @property
    def transmissions(self) -> int: ...

    @property
    def turns(self) -> float:
        """A user takes part in one of this many transmissions."""

    @property
    def dof(self) -> float: ...

    def members(self) -> Iterator[tuple[int, ...]]:
        """The profiles of every transmission. Numbers from P upwards stand for nobody."""

    def rounds(self, rng: np.random.Generator, count: int) -> IntArray:
        """(count, transmissions, profiles): random transmissions, in rounds that serve all users alike."""

    def build(self, antennas: int) -> MLPDA:
        """The array itself."""


@dataclass(frozen=True)
class Subsets:
    """The paper's array of one level: each set of level + 1 profiles is one transmission."""

    users: int
    streams: int
    profiles: int
    level: int

    @cached_property
    def subfiles(self) -> int:
        return math.comb(self.profiles, self.level)

    @cached_property
    def transmissions(self) -> int:
        return math.comb(self.profiles, self.level + 1)

    @property
    def turns(self) -> float:
        return self.profiles / (self.level + 1)

    @property
    def dof(self) -> float:
        return (self.level + 1) * self.users / self.profiles

    def members(self) -> Iterator[tuple[int, ...]]:
        return itertools.combinations(range(self.profiles), self.level + 1)

    def rounds(self, rng: np.random.Generator, count: int) -> IntArray:
        """Seat the profiles round a table at random, and take evenly spaced runs of neighbours."""
        tables = rng.permuted(np.tile(np.arange(self.profiles), (count, 1)), axis=1)
        firsts = np.arange(0, self.profiles, math.gcd(self.profiles, self.level + 1))
        return tables[:, (firsts[:, None] + np.arange(self.level + 1)) % self.profiles]

    def build(self, antennas: int) -> MLPDA:
        return shared_cache_array(self.users, antennas, self.level, streams=self.streams)


@dataclass(frozen=True)
class SharedCaches:
    """K users dealt into P = ceil(K / streams) cache profiles, with arrays at levels 0 to `top_level`.

    A file cached beyond the top level has the excess cached whole by everyone, as at level P. The paper's
    scheme uses every level (`top_level` None), and unicast only level 0.
    """

    users: int
    streams: int
    top_level: int | None = None
    has_curves: ClassVar[bool] = True  # whether `power_curves` knows its arrays

    @property
    def profiles(self) -> int:
        """P."""
        return profile_count(self.users, self.streams)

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
    def ladder(self) -> list[ProfileArray]:
        """The array of each level."""
        return [Subsets(self.users, self.streams, self.profiles, level) for level in self.levels.tolist()]

    def times(
        self,
        channels: ComplexArray,
        cached: FloatArray,
        seeds: IntArray,
        link: Link,
        summed: float = SUMMED_IN_A_STUDY,
    ) -> tuple[FloatArray, BoolArray]:
        """The times of D drops, and which are estimates. Shapes: (D, K, L), (D, K) and (D,)."""
        phases = sub_phases(cached, self.steps)
        times, estimated = np.zeros(len(cached)), np.zeros(len(cached), bool)
        for phase in (0, 1):
            busy = np.flatnonzero(phases.loads[:, phase].any(axis=1))
            if not busy.size:
                continue
            loads, steps = phases.loads[busy, phase], phases.step[busy] + phase
            arrays = [self.ladder[step] for step in steps.tolist()]
            sampled = np.array([array.transmissions > summed for array in arrays])
            means = np.full(len(busy), np.nan)
            if link.has_curves and self.has_curves:
                if sampled.any():  # n users with data make at most 2^n different transmissions
                    sampled &= np.count_nonzero(loads, axis=1) > math.log2(max(summed, 1))
                sampling = np.where(sampled, 2 * seeds[busy] + phase, -1)
                groups, nulling = self.levels[steps] + 1, link.beamformer == "zero_forcing"
                means = mean_transmission_times(
                    channels[busy], loads, self.profiles, groups, sampling, link.modem, nulling
                )
            for i in np.flatnonzero(np.isnan(means)):
                sampled[i] = arrays[i].transmissions > summed
                seed = 2 * seeds[busy[i]] + phase if sampled[i] else -1
                means[i] = self._mean_one_by_one(arrays[i], channels[busy[i]], loads[i], seed, link)
            # N transmissions each carry turns / N of their users' loads.
            times[busy] += means * [array.turns for array in arrays]
            estimated[busy] |= sampled
        return times, estimated

    def batch(self, members: IntArray, sizes: FloatArray) -> Batch:
        """The transmissions that serve these rows of profiles, and send user k sizes[k] each."""
        users = members[:, :, None] + self.profiles * np.arange(self.streams)
        users[(members[:, :, None] >= self.profiles) | (users >= self.users)] = -1
        return Batch.of_users(
            np.sort(users.reshape(len(members), -1)), np.arange(self.users) % self.profiles, sizes
        )

    def batches(self, array: ProfileArray, sizes: FloatArray) -> Iterator[Batch]:
        """All of an array's transmissions."""
        members = array.members()
        while block := list(itertools.islice(members, _BLOCK)):
            yield self.batch(np.array(block), sizes)

    def _mean_one_by_one(
        self, array: ProfileArray, channels: ComplexArray, loads: FloatArray, seed: int, link: Link
    ) -> float:
        """The mean time of the array's transmissions, if each carried whole loads. A seed of -1 sums all."""
        # A user's beamformer is shown the true sizes, as far as floating point holds them with ease.
        pieces = min(array.transmissions, 10**30) / array.turns
        sizes = loads / pieces
        if seed < 0:
            total = sum(link.times(channels, batch).sum() for batch in self.batches(array, sizes))
            return pieces * total / array.transmissions

        def rounds(rng: np.random.Generator, count: int) -> FloatArray:
            batch = self.batch(np.concatenate(array.rounds(rng, count)), sizes)
            return link.times(channels, batch).reshape(count, -1).mean(axis=1)

        return pieces * sampled_mean(rounds, seed)
