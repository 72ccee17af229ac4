"""Delivery plans (Algorithm 3): who is sent which fragments, and when, for given locations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from cclib import checks
from cclib.checks import FloatArray, IntArray
from cclib.errors import InputError
from cclib.paper import file_mapping
from cclib.paper.mlpda import MLPDA, interference_matrix

MAX_MATRIX_ENTRIES = 200_000_000  # in the G_k or the P_k of all users together

# For each cell, the parts of its file: the array that places the part, and the part's share of the file.
Layout = Sequence[tuple[tuple[MLPDA, float], ...]]


class Portion(NamedTuple):
    """What one sub-phase delivers of one part of the files: from begin[k] to end[k] of each subfile."""

    part: int
    plan: Plan
    begin: FloatArray
    end: FloatArray


@dataclass(frozen=True, eq=False)
class SubPhase:
    """All the transmissions of one common array.

    Attributes
    ----------
    common
        The array that schedules them.
    loads : (K,)
        What each user is sent in all, in files.
    portions
        A plan for the files' lower parts and one for their upper parts, where either is needed.
    """

    common: MLPDA
    loads: FloatArray
    portions: tuple[Portion, ...]


@dataclass(frozen=True, eq=False)
class BasePlan:
    """What whole and memory-sharing plans have in common: the users' `locations`, and `phases`."""

    layout: Layout = field(repr=False)
    locations: IntArray

    @property
    def phases(self) -> tuple[SubPhase, ...]:
        """The sub-phases that send anything."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Plan(BasePlan):
    """The delivery of section IV, with one array for each user. `LAPDA.plan` makes it.

    Users and transmissions are indexed from 0. Inside `index`, subfiles count from 1, as in the paper.

    Attributes
    ----------
    common
        The array of the least-cached user, Q^.
    arrays
        The array of each user's cell.
    alpha
        The least number of fragments in a message that makes every D_k whole.
    """

    common: MLPDA
    arrays: tuple[MLPDA, ...] = field(repr=False)
    alpha: int
    sparse_mapping: tuple[csr_array, ...] = field(repr=False)

    @cached_property
    def fragments(self) -> list[int]:
        """D_k, the fragments that each missing subfile is cut into."""
        return [file_mapping.fragments(self.common, own, self.alpha) for own in self.arrays]

    @cached_property
    def mapping(self) -> list[IntArray]:
        """G_k, of shape (F^, F_k)."""
        _refuse_if_large("G_k", sum(math.prod(matrix.shape) for matrix in self.sparse_mapping))
        return [checks.read_only(matrix.toarray()) for matrix in self.sparse_mapping]

    @cached_property
    def index(self) -> list[IntArray]:
        """P_k, of shape (N^, alpha)."""
        _refuse_if_large("P_k", len(self.arrays) * self.common.transmissions * self.alpha)
        return [file_mapping.index_matrix(g, self.common, k, self.alpha) for k, g in enumerate(self.mapping)]

    @property
    def sizes(self) -> FloatArray:
        """c_k of equation (13), the size of each message to user k, in files."""
        return self._loads / max(self.common.subfiles - self.common.cached_subfiles, 1)

    @cached_property
    def interference_sets(self) -> list[dict[int, list[int]]]:
        """For each transmission, I_k(n) of every user k served: those at whom its stream is suppressed."""
        sets = []
        for users, rows in map(self.common.transmission, range(self.common.transmissions)):
            active = self._loads[users] > 0
            users = users[active]
            heard = interference_matrix(self.common.stars, users, rows[active])
            sets.append({user: users[heard[:, i]].tolist() for i, user in enumerate(users.tolist())})
        return sets

    @cached_property
    def targets(self) -> list[list[int]]:
        """For each transmission, U(n): the users served."""
        return [list(sets) for sets in self.interference_sets]

    @cached_property
    def _loads(self) -> FloatArray:
        return np.array([1 - own.cache_fraction for own in self.arrays])

    @property
    def phases(self) -> tuple[SubPhase, ...]:
        """One sub-phase, which delivers everything."""
        whole = Portion(0, self, np.zeros(len(self.arrays)), np.ones(len(self.arrays)))
        return (SubPhase(self.common, self._loads, (whole,)),) if self._loads.any() else ()

    def check_mapping(self, user: int, mapping: ArrayLike) -> None:
        """Raise a `MappingError` unless `mapping` is a valid G_k for this user."""
        own = self.arrays[checks.count("user", user, 0, len(self.arrays) - 1)]
        matrix = file_mapping.as_mapping(mapping, self.common, own)
        file_mapping.check_mapping(matrix, self.common, own, user, self.alpha)

    def with_mapping(self, user: int, mapping: ArrayLike) -> Plan:
        """This plan with another G_k for one user. It need not be valid, so that `deliver` can try it."""
        own = self.arrays[checks.count("user", user, 0, len(self.arrays) - 1)]
        matrices = list(self.sparse_mapping)
        matrices[user] = csr_array(file_mapping.as_mapping(mapping, self.common, own))
        return replace(self, sparse_mapping=tuple(matrices))


@dataclass(frozen=True, eq=False)
class SharingPlan(BasePlan):
    """The delivery of Appendix B, for fractional caches. `LAPDA(arrays, cached).plan` makes it."""

    sub_phases: tuple[SubPhase, ...] = field(repr=False)

    @property
    def phases(self) -> tuple[SubPhase, ...]:
        """Up to two sub-phases."""
        return self.sub_phases


def _refuse_if_large(name: str, entries: int) -> None:
    if entries > MAX_MATRIX_ENTRIES:
        raise InputError(
            f"the {name} would have {entries:,} entries, and the limit is {MAX_MATRIX_ENTRIES:,}"
        )
