"""A scheme: a rule for placement and a rule for delivery."""

from __future__ import annotations

import copy
import dataclasses
from dataclasses import dataclass
from typing import Any

from cclib import checks
from cclib.checks import FloatArray
from cclib.errors import InputError, warn
from cclib.paper.mlpda import MLPDA
from cclib.study.allocator import Allocator
from cclib.study.assembly import assemble, check_fits
from cclib.study.built_in import (
    BOUND_SUFFIX,
    BUILT_IN,
    FLOOR_SUFFIX,
    PAPERS_FOUR,
    RECIPES,
    SEARCHES,
    WALK_SCHEMES,
    split_name,
)
from cclib.study.scenario import Scenario
from cclib.study.scenario_parts import room_of
from cclib.study.scheme_fields import SchemeFields


@checks.checking_keywords
@dataclass(frozen=True)
class Scheme(SchemeFields):
    """A placement and a delivery, to pass to `simulate` or `sweep`. The defaults are the paper's scheme.

    Attributes
    ----------
    name
        Its name in tables and plots.
    placement
        "multi_user", "single_user" or "uniform". Or a function `(snr, scenario)` that turns a room's (S,)
        linear SNRs into (S,) cached fractions, whose mean is at most `scenario.cache_fraction`. A function
        with a third argument is also given the cells' `.positions` (S, 2) and expected `.rates` (S,).
    delivery
        "coded" or "unicast", as in the paper. "scheduled" is unicast to groups that are chosen from each
        drop's channels. "floor" and "bound" are the times of `delivery_floor` and `delivery_bound`. Or a
        list of `MLPDA`s at different cache fractions, between which memory is shared. Or a rule:
        a function `(channels, cached, scenario)` that yields one drop's transmissions, each as
        `(users, sizes)`, as `(users, sizes, interference)`, or as `transmissions` gives it. With a fourth
        argument it is also told the users' `.cells`, `.positions` and `.snr_db`, and given an `.rng`. A rule
        may instead return only a time, in the unit of `delivery_time`.
    streams
        Users in a cache profile, or in a scheduled group, in place of the scenario's.
    backoff_db
        Memory is allocated by the rates at this much below full power.
    floor_level
        Every cell caches at least floor_level / P, in place of the floor that the paper's programme picks.
    top_level
        The highest shared-cache level whose array is used. A file that is cached more than this level holds
        is cut in two: one part is placed by this array, and the other is stored whole by every user. That
        takes one more subfile, where the next level's array would take many.
    beamformer
        As for `beamform`.
    occupancy
        The crowd that the placement expects, which need not be the scenario's. None ignores the crowd.
    parts
        Coded delivery uses `partition_array` with this many parts. Multi-user placement then has the
        floor 1 / parts.
    multicast
        Each transmission is one XOR codeword, in place of a beam for each user. Profiles then hold one user
        each, and arrays of your own must be made for one antenna.
    profiles
        P, in place of K / streams in the placement and the arrays. User k has the profile k mod P, however
        many users there are. Where a profile has more than `streams` users to serve, they are served in
        waves, those with the largest |h|^2 / (1 - m) first.
    scheduler
        For walks: a function `(queue, scenario)` that says how much each user who asks is sent in a round.
        It returns sizes from 0 to `queue.left`, or truth values for all or nothing. `Paced` is one, and its
        help describes the queue. None sends everyone all that it lacks. Under a scheduler, unicast has one
        profile unless `profiles` sets more.
    layers
        The streams over which a user's data is split in each transmission, at most the scenario's
        `receive_antennas`. `streams` still counts users, and then defaults to L // layers.

    A function finds the scheme's `streams` in its `scenario`. Functions are called from several threads,
    and must give the same result for the same arguments.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        base, _ = split_name(self.name)
        if base in SEARCHES or (base in RECIPES and self != Scheme.named(self.name)):
            way = _tune_call(base) if base in SEARCHES else f"Scheme.named({self.name!r})"
            warn(
                f"this scheme bears the name {self.name!r}, but is not that built-in scheme, so tables and "
                f"plots would mislabel it. {way} gives the built-in one; give yours another name"
            )

    @staticmethod
    def named(name: str) -> Scheme:
        """One of the paper's four schemes, or with "_floor" or "_bound" added its lower limit."""
        base, suffix = split_name(name) if isinstance(name, str) else (name, "")
        if checks.choice("a scheme's name", base, BUILT_IN) in SEARCHES:
            raise InputError(
                f"{base} is found by a search in each scenario, so it has no fixed fields; "
                f"{_tune_call(base)} gives them, and cclib.describe shows the main ones"
            )
        return with_suffix(renamed(Scheme("unnamed", **RECIPES[base]), base), suffix)

    def replace(self, **changes: Any) -> Scheme:
        """A copy with some fields changed. Change the `name` too, so that tables tell the two apart."""
        return dataclasses.replace(self, **changes)

    def floor(self) -> Scheme:
        """This placement with the interference-free time, which no scheme with a beam for each user beats."""
        return self._with_time("floor", FLOOR_SUFFIX)

    def bound(self) -> Scheme:
        """This placement with the time of `delivery_bound`, which no delivery beats."""
        return self._with_time("bound", BOUND_SUFFIX)

    def _with_time(self, delivery: str, suffix: str) -> Scheme:
        limit_of = self._limit_of
        if self.scheduler is not None and self.delivery in ("unicast", "scheduled"):
            limit_of = str(self.delivery)
        limit = self.replace(
            name="unnamed",
            delivery=delivery,
            streams=1 if self.multicast else self.streams,
            top_level=None,
            beamformer="optimal",
            multicast=False,
            _limit_of=limit_of,
        )
        return renamed(limit, self.name + suffix)

    def allocate(self, scenario: Scenario, room: int = 0) -> FloatArray:
        """(S,) cached fractions m(s) in one of the scenario's rooms."""
        allocator = Allocator(scenario, room_of(scenario, room))
        check_fits(self, scenario)
        return allocator.cached(assemble(self, scenario).placement)

    def arrays(self, scenario: Scenario) -> list[MLPDA]:
        """The family of arrays that the scheme delivers with, for `LAPDA(arrays, cached)`."""
        arrays = assemble(self, scenario).delivery.arrays()
        if not arrays:
            raise InputError(f"scheme {self.name!r} delivers without arrays")
        return arrays


def _tune_call(name: str) -> str:
    """How to get a tuned scheme, for a message."""
    walks = ", walks=..." if name in WALK_SCHEMES else ""
    return f"cclib.tune(scenario, {name!r}{walks})"


def renamed(scheme: Scheme, name: str) -> Scheme:
    """The scheme under a name that the library vouches for, which may be a built-in one."""
    scheme = copy.copy(scheme)
    vars(scheme)["name"] = name
    return scheme


def with_suffix(scheme: Scheme, suffix: str) -> Scheme:
    """The lower limit that "_floor" or "_bound" stands for, or with no suffix the scheme itself."""
    if suffix == FLOOR_SUFFIX:
        return scheme.floor()
    if suffix == BOUND_SUFFIX:
        return scheme.bound()
    return scheme


PAPER_SCHEMES = {name: Scheme.named(name) for name in PAPERS_FOUR}
