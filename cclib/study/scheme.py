"""A scheme: a rule for placement and a rule for delivery."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cclib import checks
from cclib.checks import ComplexArray, FloatArray
from cclib.delivery.lapda import ArrayFamily
from cclib.delivery.shared_caches import SharedCaches
from cclib.errors import InputError
from cclib.placement.allocation import POLICIES, allocate_memory, fill_above_floor
from cclib.placement.mlpda import MLPDA
from cclib.study.deliveries import Delivery
from cclib.study.deliveries.arrays import ByFamily, ByProfiles
from cclib.study.deliveries.formulas import ByRule, WithoutInterference
from cclib.study.scenario import Scenario, room_of
from cclib.study.venues import Room

PlacementRule = Callable[[FloatArray, Scenario], ArrayLike]
DeliveryRule = Callable[[ComplexArray, FloatArray, Scenario], float]

FLOOR_SUFFIX = "_floor"


@dataclass(frozen=True)
class Scheme:
    """A placement and a delivery, to pass to `simulate` or `sweep`. The defaults are the paper's scheme.

    Attributes
    ----------
    name
        Its name in tables and plots.
    placement
        "multi_user", "single_user" or "uniform". Or a function `(snr, scenario)` that turns a room's (S,)
        linear SNRs into (S,) cached fractions, whose mean is at most `scenario.cache_fraction`.
    delivery
        "coded", "unicast" or "floor". Or a list of `MLPDA`s at different cache fractions, between which
        memory is shared. Or a function `(channels, cached, scenario)` that gives one drop's time, as
        `delivery_time` does.
    streams
        Users in a cache profile, in place of the scenario's.
    backoff_db
        Memory is allocated by the rates at this much below full power.
    floor_level
        Every cell caches at least floor_level / P, in place of the floor that the paper's programme picks.
    top_level
        The highest shared-cache level in use. What a cell caches beyond it, everyone caches whole, which
        takes one subfile.

    Functions are called from several threads, and must give the same result for the same arguments.
    """

    name: str
    placement: str | PlacementRule = "multi_user"
    delivery: str | Sequence[MLPDA] | DeliveryRule = "coded"
    streams: int | None = None
    backoff_db: float = 0.0
    floor_level: int | None = None
    top_level: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip() or not self.name.isprintable():
            raise InputError(f"a scheme's name must be one line of text, got {checks.shown(self.name)}")
        if not callable(self.placement):
            checks.choice("placement", self.placement, POLICIES)
        if isinstance(self.delivery, str):
            checks.choice("delivery", self.delivery, ("coded", "unicast", "floor"))
        elif not callable(self.delivery):
            object.__setattr__(self, "delivery", tuple(ArrayFamily(self.delivery).given))
        for name, least in [("streams", 1), ("floor_level", 0), ("top_level", 0)]:
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checks.count(name, getattr(self, name), least))
        object.__setattr__(self, "backoff_db", checks.number("backoff_db", self.backoff_db, 0, 100))
        if self.backoff_db and self.placement not in ("multi_user", "single_user"):
            raise InputError("backoff_db applies only to multi_user and single_user placement")
        if self.floor_level is not None and self.placement != "multi_user":
            raise InputError("floor_level applies only to multi_user placement")
        if self.top_level is not None and self.delivery != "coded":
            raise InputError("top_level applies only to coded delivery")

    def floor(self) -> "Scheme":
        """This placement with `delivery_floor` as its delivery: a bound that the scheme cannot cross."""
        return dataclasses.replace(self, name=self.name + FLOOR_SUFFIX, delivery="floor", top_level=None)

    def allocate(self, scenario: Scenario, room: int = 0) -> FloatArray:
        """(S,) cached fractions m(s) in one of the scenario's rooms."""
        return Allocator(scenario, room_of(scenario, room)).cached(self)

    def arrays(self, scenario: Scenario) -> list[MLPDA]:
        """The family of arrays that the scheme delivers with, for `LAPDA(arrays, cached)`."""
        if not (arrays := delivery_of(self, scenario).arrays()):
            raise InputError(f"scheme {self.name!r} delivers without arrays")
        return arrays

    @cached_property
    def _family(self) -> ArrayFamily:
        """Kept, so that each file mapping is sought once in a study."""
        assert isinstance(self.delivery, tuple)
        return ArrayFamily(self.delivery)


PAPER_SCHEMES = {
    scheme.name: scheme
    for scheme in (
        Scheme("single_user_unicast", "single_user", "unicast"),
        Scheme("multi_user_unicast", "multi_user", "unicast"),
        Scheme("multi_user_coded", "multi_user", "coded"),
        Scheme("uniform_coded", "uniform", "coded"),
    )
}


def streams_of(scheme: Scheme, scenario: Scenario) -> int:
    """The users in one of the scheme's cache profiles."""
    return scheme.streams or scenario.streams or scenario.antennas


def least_fraction(scheme: Scheme, scenario: Scenario) -> float | None:
    """The floor that the scheme fixes, or None if it leaves that to the placement."""
    profiles = -(-scenario.users // streams_of(scheme, scenario))
    return None if scheme.floor_level is None else scheme.floor_level / profiles


def delivery_of(scheme: Scheme, scenario: Scenario) -> Delivery:
    """The scheme's delivery. This is the one place that asks which kind it is."""
    users, antennas, streams = scenario.users, scenario.antennas, streams_of(scheme, scenario)
    match scheme.delivery:
        case "coded":
            return ByProfiles(SharedCaches(users, streams, scheme.top_level), antennas, scenario.solver)
        case "unicast":
            return ByProfiles(SharedCaches(users, streams, 0), antennas, scenario.solver)
        case "floor":
            return WithoutInterference()
        case rule if callable(rule):
            return ByRule(lambda channels, cached: rule(channels, cached, scenario), scheme.name, 5_000)
    family = scheme._family
    if family.users != users or family.antennas > antennas:
        raise InputError(
            f"scheme {scheme.name!r} has arrays for {family.users} users and {family.antennas} antennas, "
            f"but the scenario has {users} and {antennas}"
        )
    return ByFamily(family, scenario.solver)


def check_fits(scheme: Scheme, scenario: Scenario) -> None:
    """Refuse a scheme that needs other users, more antennas or more memory than the scenario has."""
    if (streams := streams_of(scheme, scenario)) > scenario.antennas:
        raise InputError(
            f"scheme {scheme.name!r} has {streams} streams, but the scenario has {scenario.antennas} antennas"
        )
    if (floor := least_fraction(scheme, scenario) or 0) > scenario.cache_fraction + 1e-9:
        raise InputError(
            f"scheme {scheme.name!r} overspends the memory: its floor is {floor:.4g} of a file, "
            f"but cache_fraction is {scenario.cache_fraction:g}"
        )
    delivery_of(scheme, scenario)


class Allocator:
    """The placements of any schemes in one room. Schemes that need the same rates share them."""

    def __init__(self, scenario: Scenario, room: Room) -> None:
        self.scenario, self.room, self.snr = scenario, room, room.snr
        self._rates: dict[float, FloatArray] = {}

    def cached(self, scheme: Scheme) -> FloatArray:
        """(S,) cached fractions."""
        scenario = self.scenario
        check_fits(scheme, scenario)
        if callable(scheme.placement):
            return self._checked(scheme, scheme.placement(self.snr.copy(), scenario))
        if scheme.placement == "uniform":
            return np.full(self.snr.size, scenario.cache_fraction)
        if scheme.backoff_db not in self._rates:
            self._rates[scheme.backoff_db] = self.room.rates(10 ** (-scheme.backoff_db / 10))
        rates, memory = self._rates[scheme.backoff_db], scenario.cache_fraction * self.snr.size
        if (floor := least_fraction(scheme, scenario)) is not None:
            return fill_above_floor(rates, memory, floor)
        # The programme's L stands for the spatial DoF, which is the number of streams.
        return allocate_memory(
            rates,
            memory,
            users=scenario.users,
            antennas=streams_of(scheme, scenario),
            policy=scheme.placement,
            solver="cvxpy" if scenario.solver == "cvxpy" else "exact",
        )

    def _checked(self, scheme: Scheme, allocation: ArrayLike) -> FloatArray:
        name = f"the allocation of scheme {scheme.name!r}"
        cached = checks.vector(name, allocation, self.snr.size, high=1)
        if cached.mean() > self.scenario.cache_fraction + 1e-9:
            memory = self.scenario.cache_fraction * cached.size
            raise InputError(
                f"{name} overspends the memory: {cached.sum():.9g} files in a cache of {memory:.9g}"
            )
        return cached


def as_record(scheme: Scheme) -> dict[str, Any]:
    """The scheme's fields as plain values. Functions stand as their names, and arrays as their sizes."""

    def plain(value: Any) -> Any:
        if callable(value):
            return f"function {getattr(value, '__name__', type(value).__name__)}"
        return [repr(array) for array in value] if isinstance(value, tuple) else value

    return {field.name: plain(getattr(scheme, field.name)) for field in dataclasses.fields(scheme)}
