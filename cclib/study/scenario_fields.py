"""The fields of a scenario. Each is declared here, once."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from cclib import checks
from cclib.errors import InputError
from cclib.link.modem import CAP_RANGE, GAP_RANGE_DB
from cclib.link.receivers import RECEIVERS
from cclib.link.transmission import SOLVERS
from cclib.study.declarations import Between, Brief, OneOf, Positive, Share, Whole, declarations_of, declare
from cclib.venues.occupancy import Occupancy
from cclib.venues.radio_map import RadioMap

MAX_RECEIVE_ANTENNAS = 64
_HALL_SIZE = Positive(1e5)


def _as_points(name: str, value: Any) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, checks.points(name, value).tolist()))


def _as_map(name: str, value: object) -> RadioMap:
    if not isinstance(value, RadioMap):
        raise InputError(f"{name} must come from read_radio_map or read_channels, got {checks.shown(value)}")
    return value


def checked_occupancy(name: str, value: object) -> Occupancy:
    """`value`, which must be an `Occupancy`."""
    if not isinstance(value, Occupancy):
        raise InputError(f"{name} must be an Occupancy, got {checks.shown(value)}")
    return value


@dataclass(frozen=True)
class ScenarioFields:
    """The fields of `Scenario`, which describes them, and checks that they go together."""

    users: int = declare(36, Whole(1, checks.MAX_USERS), "Users, K")
    antennas: int = declare(6, Whole(1, checks.MAX_ANTENNAS), "Antennas, L")
    cache_fraction: float = declare(0.33, Between(0, 1), "Cache size, M/S")
    shadowing_db: float = declare(7.0, Between(0, 20), "Shadowing, σ", "dB", "hall")
    edge_snr_db: float = declare(5.0, Between(-80, 80), "SNR at the room's edge", "dB", "hall")
    drops: int = declare(500, Whole(1, checks.MAX_DROPS), "Drops")
    rooms: int = declare(25, Whole(1, checks.MAX_DROPS), "Rooms")
    seed: int = declare(0, Whole(0), "Seed")
    streams: int | None = declare(None, Whole(1), "Streams per profile")
    solver: str = declare("duality", OneOf(SOLVERS), "Solver")
    room_size_m: float = declare(30.0, _HALL_SIZE, "Side of the room", "m", "hall")
    cell_size_m: float = declare(1.0, _HALL_SIZE, "Side of a cell", "m", "hall")
    height_m: float = declare(5.0, _HALL_SIZE, "Height of the transmitter", "m", "hall")
    path_loss_exponent: float = declare(3.0, Between(0, 8), "Path-loss exponent", group="hall")
    file_mbit: float = declare(100.0, Positive(1e9), "File size", "Mbit")
    prelog: float = declare(1.0, Positive(1), "Pre-log factor")
    bandwidth_mhz: float = declare(100.0, Positive(1e9), "Bandwidth", "MHz")
    max_subpacketization: int = declare(10_000, Whole(2), "Most subfiles per file")
    radio_map: RadioMap | None = declare(None, _as_map, "Radio map")
    transmitters: Sequence[Sequence[float]] | None = declare(None, _as_points, "Transmitters", group="hall")
    rician_k_db: float | None = declare(None, Between(-60, 60), "Line of sight, Rician κ", "dB", "hall")
    csi_error: float = declare(0.0, Share("nothing of the channel is known"), "Estimation error, ε")
    occupancy: Occupancy | None = declare(None, checked_occupancy, "Crowd")
    room_depth_m: float | None = declare(None, _HALL_SIZE, "Depth of the room", "m", "hall")
    tx_power_dbm: float | None = declare(None, Between(-100, 100), "Transmit power", "dBm", "hall")
    carrier_ghz: float = declare(28.0, Between(0.1, 1_000), "Carrier frequency", "GHz", "budget")
    noise_figure_db: float = declare(9.0, Between(0, 50), "Noise figure", "dB", "budget")
    shadowing_distance_m: float = declare(0.0, Between(0, 1e5), "Shadowing distance", "m", "hall")
    snr_gap_db: float = declare(0.0, Between(*GAP_RANGE_DB), "Gap to Shannon's rate, Γ", "dB", "link")
    max_rate: float | None = declare(None, Between(*CAP_RANGE), "Highest rate", "bit/s/Hz", "link")
    overhead_s: float = declare(0.0, Brief(), "Overhead of a transmission", "s", "link")
    pilot_share: float = declare(
        0.0,
        Share("one user's pilots would fill the air"),
        "Share of the air for one user's pilots",
        "",
        "link",
    )

    _: KW_ONLY
    transmitter_csi_error: float = declare(
        0.0, Share("the transmitter knows nothing of the channel"), "Transmitter's error, ε", "", "link"
    )
    coherence_s: float | None = declare(None, Between(1e-6, math.inf), "Coherence time", "s")
    sounding_s: float | None = declare(None, Positive(), "Time between soundings", "s", "link")
    pilot_s: float = declare(0.0, Brief(), "Airtime for sounding one antenna", "s", "link")
    receive_antennas: int = declare(1, Whole(1, MAX_RECEIVE_ANTENNAS), "Receive antennas, G")
    receiver: str = declare("strongest", OneOf(RECEIVERS), "Receiver", "", "link")

    def __post_init__(self) -> None:
        for name, declaration in DECLARATIONS.items():
            value = getattr(self, name)
            if value is not None or DEFAULTS[name] is not None:
                vars(self)[name] = declaration.check(name, value)

    @property
    def seconds(self) -> float:
        """The seconds that one file takes at 1 bit/s/Hz."""
        return self.file_mbit / (self.prelog * self.bandwidth_mhz)


DEFAULTS: dict[str, Any] = {field.name: field.default for field in dataclasses.fields(ScenarioFields)}
FIELDS = tuple(DEFAULTS)
DECLARATIONS = declarations_of(ScenarioFields)
OPTIONAL = tuple(name for name in FIELDS if DEFAULTS[name] is None)


def fields_in(*groups: str) -> tuple[str, ...]:
    """The fields that are declared to be in these groups."""
    return tuple(name for name in FIELDS if DECLARATIONS[name].group in groups)


def changed_in(scenario: ScenarioFields, group: str) -> list[str]:
    """The fields of a group that differ from their defaults."""
    return [name for name in fields_in(group) if getattr(scenario, name) != DEFAULTS[name]]
