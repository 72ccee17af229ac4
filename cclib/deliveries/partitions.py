"""A drop's delivery time under a partition array, in closed form: no array is built."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cclib.checks import FloatArray, IntArray
from cclib.deliveries.constructions import partition_array, partition_classes
from cclib.deliveries.profiles import ProfileArray, SharedCaches, Subsets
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
        vectors = rng.permuted(np.tile(np.arange(q)[:, None], (count, 1, n)), axis=1)
        rounds, turns = np.nonzero(vectors.sum(axis=2) % q == 0)
        vectors[rounds, turns, rng.integers(n, size=rounds.size)] += rng.integers(1, q, size=rounds.size)
        return vectors % q + q * np.arange(n)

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
        return [Subsets(*sizes, 0), Partition(*sizes, self.parts), Subsets(*sizes, self.profiles)]
