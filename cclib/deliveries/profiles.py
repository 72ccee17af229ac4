"""A drop's delivery time under shared-cache arrays, in closed form: no array is built."""

import itertools
import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Protocol

import numpy as np
from scipy.special import binom

from cclib.checks import BoolArray, FloatArray, IntArray
from cclib.deliveries.interface import Timing
from cclib.deliveries.sampling import SUMMED_IN_A_STUDY, sampled_mean
from cclib.link.kernels.batch import Batch
from cclib.link.kernels.mean_times import mean_transmission_times
from cclib.link.receivers import Channels
from cclib.link.timing import Link
from cclib.paper.memory_sharing import sub_phases
from cclib.paper.mlpda import MLPDA
from cclib.paper.shared_cache import profile_count, shared_cache_array

_BLOCK = 1_000  # transmissions that are listed at once
_NO_SAMPLE = -1  # in place of a seed


def as_float(count: int) -> float:
    """A count of transmissions, which may be too large for a float."""
    return float(count) if count <= sys.float_info.max else math.inf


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
        channels: Channels,
        cached: FloatArray,
        seeds: IntArray,
        link: Link,
        summed: float = SUMMED_IN_A_STUDY,
        shares: FloatArray | None = None,
        roughly: bool = False,
    ) -> Timing:
        """The timing of D drops, whose arrays are those of `Drops`.

        A sub-phase with over `summed` transmissions is estimated from a sample. Off the fast path, `roughly`
        makes that sample a single round.
        """
        phases = sub_phases(cached, self.steps)
        # From here on, a row is one sub-phase that sends anything.
        drop_of, phase = np.nonzero(phases.loads.any(axis=2))
        loads = phases.loads[drop_of, phase]
        if shares is not None:
            loads *= shares[drop_of]
        steps = phases.step[drop_of] + phase
        means, sampled = self._mean_times(
            channels.at(drop_of), loads, steps, 2 * seeds[drop_of] + phase, link, summed, roughly
        )

        timing = Timing.zeros(len(cached))
        # N transmissions each carry turns / N of their users' loads.
        arrays = [self.ladder[step] for step in steps.tolist()]
        turns = np.array([array.turns for array in arrays])
        np.add.at(timing.times, drop_of, means * turns)
        for_each_user = np.array([as_float(array.transmissions) for array in arrays]) / turns
        np.add.at(timing.services, drop_of, np.count_nonzero(loads, axis=1) * for_each_user)
        np.add.at(timing.transmissions, drop_of, self.count_sent(steps, loads))
        timing.estimated[drop_of[sampled]] = True
        return timing

    def _mean_times(
        self,
        channels: Channels,
        loads: FloatArray,
        steps: IntArray,
        seeds: IntArray,
        link: Link,
        summed: float,
        roughly: bool,
    ) -> tuple[FloatArray, BoolArray]:
        """For each sub-phase, the mean time of a transmission of whole loads, and whether it is sampled."""
        arrays = [self.ladder[step] for step in steps.tolist()]
        too_many = np.array([array.transmissions > summed for array in arrays], bool)
        sampled = too_many.copy()
        means = np.full(len(steps), np.nan)
        if link.has_curves and self.has_curves:
            if sampled.any():  # n users with data make at most 2^n different transmissions
                sampled &= np.count_nonzero(loads, axis=1) > math.log2(max(summed, 1))
            groups = self.levels[steps] + 1
            sampling = np.where(sampled, seeds, _NO_SAMPLE)
            nulling = link.beamformer == "zero_forcing"
            vectors, leak = channels.layer_channels(link.layers)
            layer_loads = channels.layer_sizes(loads, link.layers)
            if link.price.pilot_share:
                layers_sent = np.count_nonzero(layer_loads.reshape(*loads.shape, link.layers), axis=2)
                link.price.require_air_for(self._most_streams(layers_sent, groups))
            means = mean_transmission_times(
                vectors, leak, layer_loads, self.profiles, groups, sampling, link.price, nulling, link.layers
            )
        # The fast path does not know every link and array, and may give up on a sub-phase.
        for i in np.flatnonzero(np.isnan(means)):
            sampled[i] = too_many[i]
            seed = seeds[i] if sampled[i] else _NO_SAMPLE
            means[i] = self._mean_one_by_one(arrays[i], channels.at(i), loads[i], seed, link, roughly)
        return means, sampled

    def by_profile(self, counts: IntArray | BoolArray) -> IntArray:
        """(N, P) sums over each profile's users, for (N, K) counts."""
        seats = np.zeros((len(counts), self.streams * self.profiles), np.int64)
        seats[:, : self.users] = counts
        return seats.reshape(len(counts), self.streams, self.profiles).sum(axis=1)

    def _most_streams(self, layers_sent: IntArray, groups: IntArray) -> IntArray:
        """The streams of each sub-phase's largest transmission, that to its groups[n] fullest profiles."""
        fullest_first = np.sort(self.by_profile(layers_sent), axis=1)[:, ::-1]
        is_served = np.arange(self.profiles) < groups[:, None]
        return (fullest_first * is_served).sum(axis=1)

    def count_sent(self, steps: IntArray, loads: FloatArray) -> FloatArray:
        """How many transmissions of each sub-phase send anything: all but those to idle profiles alone."""
        idle = (self.by_profile(loads > 0) == 0).sum(axis=1)
        groups = self.levels[steps] + 1
        silent = np.minimum(binom(idle, groups), sys.float_info.max)
        return np.rint(binom(self.profiles, groups) - silent)

    def batch(self, members: IntArray, sizes: FloatArray) -> Batch:
        """The transmissions that serve these rows of profiles, and send user k sizes[k] each."""
        profiles = members[:, :, None]
        users = profiles + self.profiles * np.arange(self.streams)
        nobody = (profiles >= self.profiles) | (users >= self.users)
        users[nobody] = -1
        rows = np.sort(users.reshape(len(members), -1))
        return Batch.of_users(rows, np.arange(self.users) % self.profiles, sizes)

    def batches(self, array: ProfileArray, sizes: FloatArray) -> Iterator[Batch]:
        """All of an array's transmissions."""
        members = array.members()
        while block := list(itertools.islice(members, _BLOCK)):
            yield self.batch(np.array(block), sizes)

    def _mean_one_by_one(
        self, array: ProfileArray, channels: Channels, loads: FloatArray, seed: int, link: Link, roughly: bool
    ) -> float:
        """The mean time of the array's transmissions, if each carried whole loads."""
        # A user's beamformer is shown the true sizes, as far as floating point holds them with ease.
        pieces = min(array.transmissions, 10**30) / array.turns
        sizes = loads / pieces
        if seed == _NO_SAMPLE:
            total = link.total(channels, self.batches(array, sizes)).time
            return pieces * total / array.transmissions

        def rounds(rng: np.random.Generator, count: int) -> FloatArray:
            batch = self.batch(np.concatenate(array.rounds(rng, count)), sizes)
            return link.times(channels, batch).reshape(count, -1).mean(axis=1)

        if roughly:
            return pieces * rounds(np.random.default_rng(seed), 1)[0]
        return pieces * sampled_mean(rounds, seed)
