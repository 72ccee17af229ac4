"""A drop's delivery time under a partition array, in closed form: no array is built."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cclib.checks import BoolArray, FloatArray, IntArray
from cclib.deliveries.constructions import partition_array, partition_classes
from cclib.deliveries.profiles import ProfileArray, SharedCaches, Subsets, as_float
from cclib.paper.mlpda import MLPDA


@dataclass(frozen=True)
class Partition:
    """`partition_array`: a transmission takes one profile from each class, by a vector of nonzero sum."""

    users: int
    streams: int
    profiles: int
    parts: int

    @property
    def classes(self) -> int:
        return partition_classes(self.profiles, self.parts)

    @cached_property
    def subfiles(self) -> int:
        return int(self.parts ** (self.classes - 1))

    @property
    def transmissions(self) -> int:
        return self.subfiles * (self.parts - 1)

    @property
    def turns(self) -> float:
        return self.parts

    @property
    def dof(self) -> float:
        return self.users / min(self.parts, self.profiles)

    def members(self) -> Iterator[tuple[int, ...]]:
        q = self.parts
        classes = [range(u * q, (u + 1) * q) for u in range(self.classes)]
        return (members for members in itertools.product(*classes) if sum(members) % q)

    def rounds(self, rng: np.random.Generator, count: int) -> IntArray:
        """Shuffle each class. A vector that sums to 0 moves in one place, which leaves no bias."""
        q, n = self.parts, self.classes
        in_order = np.tile(np.arange(q)[:, None], (count, 1, n))
        vectors = rng.permuted(in_order, axis=1)
        rounds, turns = np.nonzero(vectors.sum(axis=2) % q == 0)
        places = rng.integers(n, size=rounds.size)
        vectors[rounds, turns, places] += rng.integers(1, q, size=rounds.size)
        return vectors % q + q * np.arange(n)

    def count_sent(self, idle: BoolArray) -> float:
        """How many transmissions send anything, if these of the P profiles have no data."""
        q = self.parts
        silent = np.ones(self.classes * q, bool)  # the places after the last profile hold nobody
        silent[: self.profiles] = idle
        # ways[s] counts the picks of one silent profile from each class so far whose sum is s, modulo q.
        ways = np.zeros(q, object)
        ways[0] = 1
        for members in silent.reshape(self.classes, q):
            if not members.any():
                return as_float(self.transmissions)
            ways = np.sum([np.roll(ways, shift) for shift in np.flatnonzero(members)], axis=0)
        return as_float(self.transmissions - ways[1:].sum())

    def build(self, antennas: int) -> MLPDA:
        return partition_array(self.users, antennas, self.parts, streams=self.streams)


@dataclass(frozen=True)
class PartitionCaches(SharedCaches):
    """Shared caches with one partition array, at the fraction 1 / parts, between unicast and a whole file."""

    parts: int = 2
    has_curves = False

    @cached_property
    def steps(self) -> FloatArray:
        return np.array([0, 1 / self.parts, 1])

    @cached_property
    def ladder(self) -> list[ProfileArray]:
        sizes = self.users, self.streams, self.profiles
        return [Subsets(*sizes, 0), self._partition, Subsets(*sizes, self.profiles)]

    @cached_property
    def _partition(self) -> Partition:
        return Partition(self.users, self.streams, self.profiles, self.parts)

    def count_sent(self, steps: IntArray, loads: FloatArray) -> FloatArray:
        idle = self.by_profile(loads > 0) == 0
        counts = (~idle).sum(axis=1).astype(float)  # unicast has one for each profile with data
        for i in np.flatnonzero(steps == 1):
            counts[i] = self._partition.count_sent(idle[i])
        return counts
