"""The parameters of a study, and the rooms and drops that follow from them."""

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cclib import checks
from cclib.beamforming.transmission import SOLVERS
from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.errors import InputError
from cclib.radio import draws
from cclib.radio.radio_map import RadioMap
from cclib.radio.room import open_hall

# These describe the generated hall, which a radio map replaces.
HALL_FIELDS = ("shadowing_db", "edge_snr_db", "room_size_m", "cell_size_m", "height_m", "path_loss_exponent")

_COUNTS = {
    "users": (1, checks.MAX_USERS),
    "antennas": (1, checks.MAX_ANTENNAS),
    "drops": (1, checks.MAX_DROPS),
    "rooms": (1, checks.MAX_DROPS),
    "seed": (0, 2**63 - 1),
    "max_subpacketization": (2, 2**63 - 1),
}
_RANGES = {
    "cache_fraction": (0, 1),
    "shadowing_db": (0, 20),
    "edge_snr_db": (-80, 80),
    "path_loss_exponent": (0, 8),
}
_POSITIVE = {
    "room_size_m": 1e5,
    "cell_size_m": 1e5,
    "height_m": 1e5,
    "file_mbit": 1e9,
    "prelog": 1,
    "bandwidth_mhz": 1e9,
}


class _Unset(float):
    """A default that can be told from the same number given on purpose."""


class Drop(NamedTuple):
    """One drop of users: its room, each user's cell (K,), and their channels (K, L)."""

    room: int
    locations: IntArray
    channels: ComplexArray


@dataclass(frozen=True)
class Scenario:
    """Everything that decides a study's result, apart from the schemes. The defaults are the paper's.

    Attributes
    ----------
    users, antennas
        K and L.
    cache_fraction
        M / S.
    shadowing_db
        The standard deviation of a cell's shadowing, σ.
    edge_snr_db
        Mean SNR per antenna at the floor's corner, without shadowing.
    drops, rooms
        Drop d falls in room d mod `rooms`, and each room is a new draw of the shadowing. With a radio map
        all rooms are alike, and only group the drops for the intervals.
    streams
        Users in a cache profile. None means L.
    solver
        "duality" or "cvxpy".
    room_size_m, cell_size_m, height_m, path_loss_exponent
        The square hall, with the transmitter `height_m` above its centre.
    file_mbit, prelog, bandwidth_mhz
        A file sent at 1 bit/s/Hz takes file_mbit / (prelog * bandwidth_mhz) seconds.
    max_subpacketization
        The most subfiles that a tuned scheme may cut a file into.
    radio_map
        A venue in place of the hall. The hall's fields, σ and the edge SNR among them, are then refused.
    """

    users: int = 36
    antennas: int = 6
    cache_fraction: float = 0.33
    shadowing_db: float = _Unset(7)
    edge_snr_db: float = _Unset(5)
    drops: int = 500
    rooms: int = 25
    seed: int = 0
    streams: int | None = None
    solver: str = "duality"
    room_size_m: float = _Unset(30)
    cell_size_m: float = _Unset(1)
    height_m: float = _Unset(5)
    path_loss_exponent: float = _Unset(3)
    file_mbit: float = 100.0
    prelog: float = 1.0
    bandwidth_mhz: float = 100.0
    max_subpacketization: int = 10_000
    radio_map: RadioMap | None = None

    def __post_init__(self) -> None:
        given = {name: value for name, value in vars(self).items() if not isinstance(value, _Unset)}
        for name, value in given.items():
            if name in _COUNTS:
                value = checks.count(name, value, *_COUNTS[name])
            elif name in _RANGES:
                value = checks.number(name, value, *_RANGES[name])
            elif name in _POSITIVE:
                value = checks.positive(name, value, _POSITIVE[name])
            elif name == "streams" and value is not None:
                value = checks.count(name, value, high=self.antennas)
            object.__setattr__(self, name, value)
        checks.choice("solver", self.solver, SOLVERS)
        if self.radio_map is None:
            self._check_hall()
        elif not isinstance(self.radio_map, RadioMap):
            raise InputError(f"radio_map must come from read_radio_map, got {checks.shown(self.radio_map)}")
        elif clashing := [name for name in HALL_FIELDS if name in given]:
            raise InputError(
                f"{clashing[0]} has no meaning with a radio map, which fixes each cell's SNR; remove it"
            )

    def _check_hall(self) -> None:
        side = self.room_size_m / self.cell_size_m
        sizes = f"room_size_m {self.room_size_m:g} and cell_size_m {self.cell_size_m:g}"
        if side > checks.MAX_CELLS**0.5:
            raise InputError(f"{sizes} give {side * side:,.0f} cells, and the limit is {checks.MAX_CELLS:,}")
        if abs(side - round(side)) > 1e-6 * side:
            raise InputError(f"a whole number of cells must fit the room's side, but {sizes} give {side:g}")

    @property
    def seconds(self) -> float:
        """The seconds that one file takes at 1 bit/s/Hz."""
        return self.file_mbit / (self.prelog * self.bandwidth_mhz)

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some fields changed."""
        for name in changes.keys() - FIELDS:
            raise InputError(f"a scenario has no field {name!r} ({checks.suggestion(name, FIELDS)})")
        return dataclasses.replace(self, **changes)

    def venue(self, room: int = 0) -> RadioMap:
        """The cells and SNRs of one room, shadowing included."""
        if self.radio_map is not None:
            return self.radio_map
        room = checks.count("room", room, 0, self.rooms - 1)
        return RadioMap(
            hall(self).positions, _snr_db(self, draws.root_key(self.seed), room), self.cell_size_m
        )

    def drop(self, drop: int = 0) -> Drop:
        """The users of one drop, as `simulate` draws them."""
        drop = checks.count("drop", drop, 0, self.drops - 1)
        room, root = drop % self.rooms, draws.root_key(self.seed)
        keys = draws.drop_keys(root, np.array([room]), np.array([drop]))
        locations, channels = draw_users(self, keys, room_snr(self, root, room))
        return Drop(room, locations[0], channels[0])


FIELDS = tuple(field.name for field in dataclasses.fields(Scenario))


def hall(scenario: Scenario) -> RadioMap:
    """The scenario's hall before shadowing."""
    return open_hall(
        scenario.room_size_m,
        scenario.cell_size_m,
        scenario.height_m,
        scenario.path_loss_exponent,
        scenario.edge_snr_db,
    )


def _snr_db(scenario: Scenario, root: draws.Keys, room: int) -> FloatArray:
    snr_db = hall(scenario).snr_db
    return snr_db + scenario.shadowing_db * draws.shadowing(root, room, snr_db.size)


def room_snr(scenario: Scenario, root: draws.Keys, room: int) -> FloatArray:
    """(S,) linear SNRs of one room."""
    if scenario.radio_map is not None:
        return scenario.radio_map.snr
    return checks.read_only(10 ** (_snr_db(scenario, root, room) / 10))


def draw_users(scenario: Scenario, keys: draws.Keys, snr: FloatArray) -> tuple[IntArray, ComplexArray]:
    """Locations (D, K) and channels (D, K, L) of some drops in one room."""
    locations = draws.locations(keys, scenario.users, snr.size)
    return locations, np.sqrt(snr[locations])[:, :, None] * draws.fading(
        keys, scenario.users, scenario.antennas
    )


def as_record(scenario: Scenario) -> dict[str, Any]:
    """The fields that apply, as plain values. A radio map stands as its size and digest."""
    record = {name: float(v) if isinstance(v, float) else v for name, v in vars(scenario).items()}
    if (venue := scenario.radio_map) is not None:
        record = {name: value for name, value in record.items() if name not in HALL_FIELDS}
        record["radio_map"] = {"cells": len(venue), "cell_size": venue.cell_size, "sha256": venue.sha256}
    return record


def checked(scenario: object) -> Scenario:
    """`scenario`, which must be a `Scenario`."""
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"scenario must be a Scenario, as in Scenario(users=48), got {checks.shown(scenario)}"
        )
    return scenario
