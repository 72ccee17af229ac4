"""Location-aware placement delivery arrays: a checked set of arrays, from which plans are made."""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from cclib import checks
from cclib.checks import BoolArray, ComplexArray, FloatArray, IntArray
from cclib.deliveries.constructions import shared_cache_array
from cclib.deliveries.sampling import SUMMED_IN_A_STUDY
from cclib.errors import ArrayError, InputError
from cclib.link.timing import Sender
from cclib.paper import file_mapping
from cclib.paper.memory_sharing import split_files, sub_phases
from cclib.paper.mlpda import MLPDA, check_definition_2
from cclib.paper.plan import Layout, Plan, Portion, SharingPlan, SubPhase, array_time


class ArraySet:
    """Distinct arrays that satisfy Definition 2, and the file mappings found between them so far."""

    def __init__(self, arrays: Iterable[MLPDA]) -> None:
        self.given = list(arrays) if isinstance(arrays, Iterable) else []
        if not self.given or not all(isinstance(array, MLPDA) for array in self.given):
            raise InputError("arrays must be a list of one or more MLPDA objects: MLPDA(entries, antennas)")
        self.users, self.antennas = self.given[0].users, self.given[0].antennas
        names: dict[MLPDA, str] = {}
        for i, array in enumerate(self.given):
            if (array.users, array.antennas) != (self.users, self.antennas):
                raise ArrayError(
                    f"arrays[{i}] is for {array.users} users and {array.antennas} antennas, "
                    f"but arrays[0] is for {self.users} and {self.antennas}"
                )
            names.setdefault(array, f"arrays[{i}]")
        check_definition_2((name, array) for array, name in names.items())
        self.distinct = list(names)
        self._mappings: dict[tuple[MLPDA, MLPDA, int], csr_array] = {}

    def mapping(self, common: MLPDA, own: MLPDA, user: int) -> csr_array:
        """G_k at the user's own least alpha."""
        if (common, own, user) not in self._mappings:
            self._mappings[common, own, user] = file_mapping.solve_mapping(common, own, user)
        return self._mappings[common, own, user]

    def plan(self, layout: Layout, locations: IntArray, common: MLPDA, own: Sequence[MLPDA]) -> Plan:
        """The plan that serves users with the arrays `own` by the schedule of `common`."""
        alphas = [file_mapping.least_alpha(common, array) for array in own]
        alpha = math.lcm(*alphas)
        if alpha * common.subfiles >= 2**63:
            raise InputError(
                f"these arrays need alpha = {alpha:.3g} fragments in a message, past the limit of 2^63"
            )
        mappings = tuple(self.mapping(common, array, k) * (alpha // alphas[k]) for k, array in enumerate(own))
        return Plan(layout, locations, common, tuple(own), alpha, mappings)


class ArrayFamily(ArraySet):
    """Arrays at different cache fractions, between which memory is shared.

    An array without stars and one of stars alone are added where missing, so every fraction is covered.
    """

    def __init__(self, arrays: Iterable[MLPDA]) -> None:
        super().__init__(arrays)
        self.ladder = sorted(self.distinct, key=lambda array: array.cache_fraction)
        for lower, upper in itertools.pairwise(self.ladder):
            if lower.cache_fraction == upper.cache_fraction:
                raise ArrayError(
                    f"a family has one array per cache fraction, but two have {lower.cache_fraction:g}"
                )
        if self.ladder[0].cache_fraction > 0:
            self.ladder.insert(0, shared_cache_array(self.users, self.antennas, 0))
        if self.ladder[-1].cache_fraction < 1:
            self.ladder.append(MLPDA(np.zeros((1, self.users)), self.antennas))
        self.steps = np.array([array.cache_fraction for array in self.ladder])

    def layout(self, cached: FloatArray) -> Layout:
        """Each cell's lower and upper part."""
        steps, lowers = split_files(cached, self.steps)
        return [
            ((self.ladder[step], lower), (self.ladder[step + 1], 1 - lower))
            for step, lower in zip(steps.tolist(), lowers.tolist(), strict=True)
        ]

    def _arrays_in_use(self, cached: FloatArray, shares: FloatArray, part: int) -> list[MLPDA]:
        """Each user's array for one part. Who is sent none of it gets the array that lacks nothing."""
        steps = split_files(cached, self.steps)[0] + part
        return [self.ladder[step if share > 0 else -1] for step, share in zip(steps, shares, strict=True)]

    def sharing_plan(self, layout: Layout, locations: IntArray, cached: FloatArray) -> SharingPlan:
        """The plan for users with the cached fractions `cached`."""
        step, shares, loads = sub_phases(cached, self.steps)
        sizes = shares.sum(axis=0)
        cut = np.divide(shares[0], sizes, out=np.zeros_like(sizes), where=sizes > 0)
        bounds = [np.zeros_like(cut), cut, np.ones_like(cut)]
        phases = []
        for phase in np.flatnonzero(loads.any(axis=1)):
            common, portions = self.ladder[step + phase], []
            for part in (0, 1):
                own = self._arrays_in_use(cached, shares[phase, part], part)
                if any(array.transmissions for array in own):
                    plan = self.plan(layout, locations, common, own)
                    portions.append(Portion(part, plan, bounds[phase][part], bounds[phase + 1][part]))
            phases.append(SubPhase(common, loads[phase], tuple(portions)))
        return SharingPlan(layout, locations, tuple(phases))

    def times(
        self, channels: ComplexArray, cached: FloatArray, seeds: IntArray, sender: Sender
    ) -> tuple[FloatArray, BoolArray]:
        """As `SharedCaches.times`. It makes no plan, but does make sure that the file mappings exist."""
        times, estimated = np.zeros(len(cached)), np.zeros(len(cached), bool)
        for d, (step, shares, loads) in enumerate(zip(*sub_phases(cached, self.steps), strict=True)):
            for phase in np.flatnonzero(loads.any(axis=1)):
                common = self.ladder[step + phase]
                for part in (0, 1):
                    for user, own in enumerate(self._arrays_in_use(cached[d], shares[phase, part], part)):
                        self.mapping(common, own, user)
                sampled = self.is_sampled(common, sender)
                seed = 2 * seeds[d] + phase if sampled else None
                times[d] += array_time(common, channels[d], loads[phase], sender, seed)
                estimated[d] |= sampled
        return times, estimated

    @staticmethod
    def is_sampled(array: MLPDA, sender: Sender) -> bool:
        """An array of unknown structure needs a large sample, so only a long multicast is estimated."""
        return sender.multicast and array.transmissions > 5 * SUMMED_IN_A_STUDY


class LAPDA:
    """A placement for every cell, whose arrays satisfy Definition 2.

    Parameters
    ----------
    arrays
        One `MLPDA` for each cell. With `cached`: a family of them, one for each cache fraction.
    cached : (S,), optional
        m(s) for each cell. A cell between two of the family's fractions shares its memory between those
        two arrays (Appendix B). The family need not hold the fractions 0 and 1.

    Attributes
    ----------
    cached : (S,)
        m(s).
    """

    def __init__(self, arrays: Iterable[MLPDA], cached: ArrayLike | None = None) -> None:
        self._arrays: ArraySet
        self._layout: Layout
        if cached is None:
            self._arrays = ArraySet(arrays)
            self.cached = np.array([array.cache_fraction for array in self._arrays.given])
            self._layout = [((array, 1.0),) for array in self._arrays.given]
        else:
            self._arrays = ArrayFamily(arrays)
            self.cached = checks.vector("cached", cached, high=1)
            self._layout = self._arrays.layout(self.cached)
        checks.read_only(self.cached)

    def plan(self, locations: ArrayLike) -> Plan | SharingPlan:
        """Plan the delivery to users in the cells `locations`, of shape (K,).

        Raises
        ------
        MappingError
            If some user has no file mapping, which Definition 2 does not rule out.
        """
        places = checks.vector("locations", locations, self._arrays.users, high=len(self.cached) - 1)
        if (places % 1).any():
            raise InputError(f"locations must be whole cell numbers, got {places[places % 1 > 0][0]:g}")
        cells = places.astype(np.int64)
        if isinstance(self._arrays, ArrayFamily):
            return self._arrays.sharing_plan(self._layout, cells, self.cached[cells])
        own = [self._arrays.given[cell] for cell in cells]
        return self._arrays.plan(self._layout, cells, own[self.cached[cells].argmin()], own)

    def __repr__(self) -> str:
        arrays = self._arrays
        return (
            f"LAPDA(L={arrays.antennas}, K={arrays.users}, S={len(self.cached)}, M={self.cached.sum():.6g})"
        )
