"""The fields of a scheme, and which values of them go together."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from cclib import checks
from cclib.deliveries.rules import delivery_arguments
from cclib.errors import InputError
from cclib.link.directions import Beamformer
from cclib.link.timing import Link
from cclib.paper.allocation import POLICIES
from cclib.paper.lapda import ArrayFamily
from cclib.paper.mlpda import MLPDA
from cclib.study.allocator import placement_arguments
from cclib.study.scenario_fields import checked_occupancy
from cclib.venues.occupancy import Occupancy

PlacementRule = Callable[..., ArrayLike]
DeliveryRule = Callable[..., Any]
Scheduler = Callable[..., ArrayLike]
LIMITS = ("floor", "bound")
DELIVERIES = ("coded", "unicast", "scheduled", *LIMITS)
_COUNTS = {
    "streams": (1,),
    "floor_level": (0,),
    "top_level": (0,),
    "parts": (2, checks.MAX_USERS),
    "profiles": (1, checks.MAX_USERS),
}


@dataclass(frozen=True)
class SchemeFields:
    """The fields of `Scheme`, which describes them. They are checked as they are set."""

    name: str
    placement: str | PlacementRule = "multi_user"
    delivery: str | Sequence[MLPDA] | DeliveryRule = "coded"
    streams: int | None = None
    backoff_db: float = 0.0
    floor_level: int | None = None
    top_level: int | None = None
    beamformer: Beamformer = "optimal"
    occupancy: Occupancy | None = None
    parts: int | None = None
    multicast: bool = False
    profiles: int | None = None
    scheduler: Scheduler | None = None
    layers: int = field(default=1, kw_only=True)
    # Set by `floor` and `bound`. Under a scheduler, the profiles depend on the delivery that was replaced.
    _limit_of: str | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip() or not self.name.isprintable():
            raise InputError(f"a scheme's name must be one line of text, got {checks.shown(self.name)}")
        if callable(self.placement):
            placement_arguments(self.placement)
        else:
            checks.choice("placement", self.placement, POLICIES)
        if isinstance(self.delivery, str):
            checks.choice("delivery", self.delivery, DELIVERIES)
        elif callable(self.delivery):
            delivery_arguments(self.delivery)
        else:
            object.__setattr__(self, "delivery", tuple(ArrayFamily(self.delivery).given))
        if self.scheduler is not None:
            _check_scheduler(self.scheduler)
        for name, limits in _COUNTS.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checks.count(name, getattr(self, name), *limits))
        object.__setattr__(self, "backoff_db", checks.number("backoff_db", self.backoff_db, 0, 100))
        object.__setattr__(self, "multicast", checks.truth("multicast", self.multicast))
        if self.occupancy is not None:
            checked_occupancy("occupancy", self.occupancy)
        object.__setattr__(self, "layers", checks.count("layers", self.layers))
        Link(beamformer=self.beamformer, multicast=self.multicast, layers=self.layers)
        self._refuse_idle_fields()

    def _refuse_idle_fields(self) -> None:
        """A field that would change nothing is a mistake, and must not pass in silence."""
        coded = self.delivery == "coded"
        only_a_time = self.delivery in LIMITS
        if self.backoff_db and self.placement not in ("multi_user", "single_user"):
            raise InputError("backoff_db applies only to multi_user and single_user placement")
        if self.floor_level is not None and self.placement != "multi_user":
            raise InputError("floor_level applies only to multi_user placement")
        if self.occupancy is not None and callable(self.placement):
            raise InputError(
                "occupancy does not apply to a placement rule, which can read scenario.occupancy"
            )
        if self.top_level is not None and not coded:
            raise InputError("top_level applies only to coded delivery")
        if self.parts and not (coded or only_a_time):
            raise InputError("parts applies only to coded delivery")
        if self.parts and (self.floor_level, self.top_level) != (None, None):
            raise InputError("parts fixes the array and the floor, so it takes no floor_level or top_level")
        if self.beamformer != "optimal" and only_a_time:
            raise InputError("beamformer does not apply to a bound")
        if self.multicast and not (coded or isinstance(self.delivery, tuple)):
            raise InputError("multicast applies only to coded delivery, and to arrays of your own")
        if self.multicast and self.streams not in (None, 1):
            raise InputError(f"multicast has one user in each profile, but streams is {self.streams}")
        if self.profiles and (self.delivery == "scheduled" or isinstance(self.delivery, tuple)):
            raise InputError(
                "profiles does not apply to scheduled unicast or to arrays of your own, which have their own "
                "groups of users"
            )

    @cached_property
    def _family(self) -> ArrayFamily:
        """Kept, so that each file mapping is sought once in a study."""
        assert isinstance(self.delivery, tuple)
        return ArrayFamily(self.delivery)


def _check_scheduler(scheduler: object) -> None:
    if not callable(scheduler) or isinstance(scheduler, type):
        raise InputError(
            f"scheduler must be Paced(...) or a function (queue, scenario), got {checks.shown(scheduler)}"
        )
    checks.rule_arguments("a scheduler", scheduler, "queue, scenario")
