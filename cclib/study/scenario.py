"""The parameters of a study, and the rooms and drops that follow from them."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from cclib import checks
from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.errors import InputError, warn
from cclib.link.kernels.price import Price
from cclib.link.modem import CAP_RANGE, GAP_RANGE_DB, Modem
from cclib.link.receivers import RECEIVERS
from cclib.link.transmission import SOLVERS
from cclib.paper.hall import edge_distance
from cclib.study.declarations import Between, Brief, OneOf, Positive, Share, Whole, declarations_of, declare
from cclib.venues import draws
from cclib.venues.channel_map import ChannelMap
from cclib.venues.from_levels import Levels
from cclib.venues.from_vectors import Vectors
from cclib.venues.generated_hall import Hall
from cclib.venues.knowledge import Errors, ageing_error
from cclib.venues.occupancy import Occupancy
from cclib.venues.radio_map import RadioMap
from cclib.venues.rooms import Room, Venue

MAX_RECEIVE_ANTENNAS = 64
_HALL_SIZE = Positive(1e5)


class _Budgeted(float):
    """A power, or the edge SNR that follows from it. The mark tells a copied value from one that is given."""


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


class Drop(NamedTuple):
    """One drop of users: its room, each user's cell (K,), and their channels (K, L) or (K, G, L)."""

    room: int
    locations: IntArray
    channels: ComplexArray


@checks.checking_keywords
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
        Mean SNR per antenna in the hall's corner, without shadowing. With `tx_power_dbm` it cannot be given,
        and holds the SNR that results.
    drops, rooms
        Drop d falls in room d mod `rooms`, and each room is a new draw of the shadowing. With a radio map
        all rooms are alike, and only group the drops for the intervals.
    streams
        Users in a cache profile. None means L.
    solver
        "duality" or "cvxpy".
    room_size_m, cell_size_m, height_m, path_loss_exponent
        The hall, with the transmitter `height_m` above its centre.
    file_mbit, prelog, bandwidth_mhz
        A file sent at 1 bit/s/Hz takes file_mbit / (prelog * bandwidth_mhz) seconds.
    max_subpacketization
        The most subfiles that a tuned scheme may cut a file into.
    radio_map
        A `RadioMap` or `ChannelMap` in place of the hall. The hall's fields, σ and the edge SNR among them,
        are then refused.
    transmitters
        The (x, y) of each transmitter in the hall, in metres. They split the antennas evenly, and transmit
        jointly under one power budget. None means one, at the centre.
    rician_k_db
        The power of the hall's line of sight over that of its scattered paths. None means Rayleigh fading.
    csi_error
        The share of a channel's power that neither end knows, from 0 to below 1.
    occupancy
        Where users stand. None means in every cell alike.
    room_depth_m
        The hall's side along y, where `room_size_m` is that along x. None means a square.
    tx_power_dbm, carrier_ghz, noise_figure_db
        A link budget for the hall: the power of all antennas together, and the users' noise figure. The edge
        SNR then follows from them, the bandwidth and the hall. Without a power, the other two are refused.
    shadowing_distance_m
        The shadowing of cells d apart has the correlation exp(-d / shadowing_distance_m). With 0, each cell
        has a draw of its own, as in the paper.
    snr_gap_db, max_rate
        A modem's rates in place of Shannon's: min(log2(1 + SINR / gap), max_rate) in bit/s/Hz.
    overhead_s, pilot_share
        The price of signalling, and of one user's channel training. A transmission to n users, which would
        take T, takes T / (1 - n * pilot_share) + overhead_s. In 5G NR at 28 GHz, a symbol lasts 9e-6 s and a
        slot 125e-6 s.
    transmitter_csi_error
        The share of a channel's power that only the transmitter does not know. Users still cancel what they
        have cached, so it costs coded delivery less than `csi_error` does.
    coherence_s
        The fading is drawn afresh for each block of this length. None keeps it for a whole drop or round.
    sounding_s, pilot_s
        Channels are measured every `sounding_s`, and age in between. None means that each block's channel is
        known exactly. Measuring one receive antenna takes `pilot_s` of the air. Both need `coherence_s`.
    receive_antennas, receiver
        G, and how a user combines its antennas: "strongest" or "mmse", as for `beamform`.
    """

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
    transmitters: Sequence[Sequence[float]] | None = declare(None, _as_points, "Transmitters", "m", "hall")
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
        self._check_each_field()
        self._check_fields_together()
        self._apply_link_budget()
        self._doubt()

    def _check_each_field(self) -> None:
        for name, declaration in DECLARATIONS.items():
            value = getattr(self, name)
            if value is not None or _DEFAULTS[name] is not None:
                vars(self)[name] = declaration.check(name, value)

    def _check_fields_together(self) -> None:
        if self.streams is not None:
            checks.count("streams", self.streams, high=self.antennas)
        self._refuse_unused(self._changed())
        self._check_sounding()
        venue_of(self)  # which checks that it can honour the other fields

    def _check_sounding(self) -> None:
        for name in ("sounding_s", "pilot_s"):
            if getattr(self, name) and self.coherence_s is None:
                raise InputError(f"{name} needs coherence_s, since a channel that never changes is known")
        if self.sounding_s and self.coherence_s and self.sounding_s > self.coherence_s:
            raise InputError(
                f"sounding_s must be at most coherence_s, got {self.sounding_s:g} and {self.coherence_s:g}"
            )

    def _apply_link_budget(self) -> None:
        if self.tx_power_dbm is not None:
            vars(self)["edge_snr_db"] = _Budgeted(_budget(self, self.tx_power_dbm))
            vars(self)["tx_power_dbm"] = _Budgeted(self.tx_power_dbm)

    def _doubt(self) -> None:
        """Warn of what the model can only approximate."""
        crowd = chances(self.occupancy, self)
        if crowd is not None:
            venue_of(self).check_crowd(crowd)
        errors = [
            name for name in ("csi_error", "transmitter_csi_error", "sounding_s") if getattr(self, name)
        ]
        if errors and len(self.transmitters or ()) > 1:
            limits = ", and the lower limits (_floor, _bound) are no true limits" if self.csi_error else ""
            warn(
                f"with several transmitters, {errors[0]} charges every antenna with the error of the "
                "strongest one. The times are then too long, up to about twofold with six transmitters and "
                f"an error of 0.1{limits}"
            )
        if self.coherence_s and venue_of(self).limits().get("snapshots") == 1:
            warn("the channel map has only one snapshot, so coherence_s gives every block the same channels")

    def _check_keywords(self, keywords: Mapping[str, Any]) -> None:
        """A call that names a field without a use is refused even if it gives the default.

        That is a property of the call, not of the scenario, so equal scenarios still behave alike. A call
        that names every field is a copy, as `dataclasses.replace` makes.
        """
        is_copy = keywords.keys() >= _FIELDS_OF_A_COPY
        if not is_copy:
            self._refuse_unused(keywords)
        given_snr_db = keywords.get("edge_snr_db", self.edge_snr_db)
        if given_snr_db == self.edge_snr_db or (is_copy and _only_copies_edge_snr(keywords)):
            return
        raise InputError(
            "edge_snr_db cannot be given beside tx_power_dbm, from which it follows (here "
            f"{self.edge_snr_db:.2f} dB); leave it out, or with Scenario.replace set it back to 5"
        )

    def _changed(self) -> dict[str, Any]:
        """The fields that were given, and differ from their defaults."""
        changed = {name: value for name, value in vars(self).items() if value != _DEFAULTS[name]}
        if self.tx_power_dbm is not None:
            changed.pop("edge_snr_db", None)
        return changed

    def _refuse_unused(self, given: Mapping[str, Any]) -> None:
        unused = unused_fields(self)
        for name, reason in unused.items():
            if given.get(name) is not None:
                raise InputError(f"{name} has no meaning {reason}")

    @property
    def seconds(self) -> float:
        """The seconds that one file takes at 1 bit/s/Hz."""
        return self.file_mbit / (self.prelog * self.bandwidth_mhz)

    def replace(self, **changes: Any) -> Scenario:
        """A copy with some fields changed."""
        fields = self._changed()
        for name, value in changes.items():
            if fields.pop(name, None) is None or not np.array_equal(value, _DEFAULTS[name]):
                fields[name] = value  # a field that goes back to its default is no longer given
        return Scenario(**fields)

    def venue(self, room: int = 0) -> RadioMap:
        """The cells and SNRs of one room, shadowing included."""
        return venue_of(self).cells(draws.root_key(self.seed), _checked_room(self, room))

    def drop(self, drop: int = 0, block: int = 0) -> Drop:
        """The users of one drop, as `simulate` draws them. With `coherence_s`, each block has other fading.

        The channels are those that the solvers get: what the scenario's errors leave of the true ones.
        """
        drop = checks.count("drop", drop, 0, self.drops - 1)
        block = checks.count("block", block, 0, 2**40)
        if block and self.coherence_s is None:
            raise InputError("block needs coherence_s, since without it a drop's channels never change")
        number = drop % self.rooms
        keys = draws.drop_keys(draws.root_key(self.seed), np.array([number]), np.array([drop]))
        room = room_of(self, number)
        seats = room.seat(keys, self.users, chances(self.occupancy, self))
        [matrices], _ = errors_of(self).known(room, seats, np.array([block]))
        channels = matrices[:, 0] if self.receive_antennas == 1 else matrices
        return Drop(number, seats.cells[0], channels)


_DEFAULTS: dict[str, Any] = {field.name: field.default for field in dataclasses.fields(Scenario)}
FIELDS = tuple(_DEFAULTS)
DECLARATIONS = declarations_of(Scenario)
OPTIONAL = tuple(name for name in FIELDS if _DEFAULTS[name] is None)
_FIELDS_OF_A_COPY = set(FIELDS[: FIELDS.index("overhead_s")])  # a copy made by release 1.2.0 has only these


def fields_in(*groups: str) -> tuple[str, ...]:
    """The fields that are declared to be in these groups."""
    return tuple(name for name in FIELDS if DECLARATIONS[name].group in groups)


def changed_in(scenario: Scenario, group: str) -> list[str]:
    """The fields of a group that differ from their defaults."""
    return [name for name in fields_in(group) if getattr(scenario, name) != _DEFAULTS[name]]


_HALL_FIELDS = fields_in("hall", "budget")


def _only_copies_edge_snr(keywords: Mapping[str, Any]) -> bool:
    """Whether a copy with a link budget leaves the edge SNR as its original had it."""
    if isinstance(keywords["edge_snr_db"], _Budgeted):
        return True
    had_a_budget = isinstance(keywords["tx_power_dbm"], _Budgeted)
    return keywords["edge_snr_db"] == _DEFAULTS["edge_snr_db"] and not had_a_budget


def hall_sides(scenario: Scenario) -> tuple[float, float]:
    """The hall's width along x and its depth along y, in metres."""
    return scenario.room_size_m, scenario.room_depth_m or scenario.room_size_m


def _budget(scenario: Scenario, tx_power_dbm: float) -> float:
    """The edge SNR in dB: the power, less the paper's path loss, over the thermal noise of the bandwidth."""
    distance = edge_distance(*hall_sides(scenario), scenario.height_m)
    loss_at_1_m = 32.4 + 20 * math.log10(scenario.carrier_ghz)
    loss = loss_at_1_m + 10 * scenario.path_loss_exponent * math.log10(distance)
    noise = -174 + 10 * math.log10(scenario.bandwidth_mhz * 1e6) + scenario.noise_figure_db
    return checks.number("the edge SNR that tx_power_dbm gives", tx_power_dbm - loss - noise, -80, 80)


def unused_fields(scenario: Scenario) -> dict[str, str]:
    """The fields that have no meaning in this scenario, each with the reason."""
    if scenario.radio_map is not None:
        return dict.fromkeys(_HALL_FIELDS, "with a radio map, which fixes each cell's SNR; remove it")
    budget = fields_in("budget") if scenario.tx_power_dbm is None else ()
    return dict.fromkeys(budget, "without tx_power_dbm, since edge_snr_db fixes the SNR; give a power too")


def price_of(scenario: Scenario) -> Price:
    """What sending costs in the scenario."""
    modem = Modem.of(scenario.snr_gap_db, scenario.max_rate)
    return Price(modem, scenario.seconds, scenario.pilot_share, scenario.overhead_s)


def errors_of(scenario: Scenario) -> Errors:
    """What is not known of the scenario's channels, with their ageing between two soundings."""
    ageing = 0.0
    if scenario.sounding_s is not None and scenario.coherence_s is not None:
        ageing = ageing_error(scenario.sounding_s, scenario.coherence_s)
    if scenario.rician_k_db is not None and len(scenario.transmitters or ()) <= 1:
        ageing /= 1 + 10 ** (scenario.rician_k_db / 10)  # only the scattered paths change
    error = scenario.transmitter_csi_error
    return Errors(scenario.csi_error, error + ageing - error * ageing)


def venue_of(scenario: Scenario) -> Venue:
    """The scenario's venue. No other code that simulates asks which kind it is."""
    shape = scenario.receive_antennas, scenario.antennas
    match scenario.radio_map:
        case None:
            fields = {field.name: getattr(scenario, field.name) for field in dataclasses.fields(Hall)[1:]}
            return Hall(hall_sides(scenario), **fields)
        case ChannelMap() as vectors:
            return Vectors(vectors, shape, scenario.users)
        case levels:
            return Levels(levels, shape)


def _checked_room(scenario: Scenario, room: int) -> int:
    return checks.count("room", room, 0, scenario.rooms - 1) if venue_of(scenario).rooms_differ else 0


def room_of(scenario: Scenario, room: int) -> Room:
    """One of the rooms that `simulate` reports on."""
    return venue_of(scenario).room(draws.root_key(scenario.seed), _checked_room(scenario, room))


def chances(occupancy: Occupancy | None, scenario: Scenario) -> FloatArray | None:
    """(S,) probabilities of the scenario's cells under an occupancy, or None without one."""
    return None if occupancy is None else occupancy.probabilities(scenario.venue())


def checked(scenario: object) -> Scenario:
    """`scenario`, which must be a `Scenario`."""
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"scenario must be a Scenario, as in Scenario(users=48), got {checks.shown(scenario)}"
        )
    return scenario
