"""The parameters of a study, and the rooms and drops that follow from them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cclib import checks
from cclib.checks import ComplexArray, IntArray
from cclib.errors import InputError, warn
from cclib.study.scenario_fields import DEFAULTS, FIELDS, ScenarioFields
from cclib.study.scenario_parts import (
    chances,
    checked_room,
    edge_snr_of,
    errors_of,
    room_of,
    unused_fields,
    venue_of,
)
from cclib.venues import draws
from cclib.venues.radio_map import RadioMap


class _Budgeted(float):
    """A power, or the edge SNR that follows from it. The mark tells a copied value from one that is given."""


class Drop(NamedTuple):
    """One drop of users: its room, each user's cell (K,), and their channels (K, L) or (K, G, L)."""

    room: int
    locations: IntArray
    channels: ComplexArray


@checks.checking_keywords
@dataclass(frozen=True)
class Scenario(ScenarioFields):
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

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_fields_together()
        self._apply_link_budget()
        self._doubt()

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
            vars(self)["edge_snr_db"] = _Budgeted(edge_snr_of(self, self.tx_power_dbm))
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
        changed = {name: value for name, value in vars(self).items() if value != DEFAULTS[name]}
        if self.tx_power_dbm is not None:
            changed.pop("edge_snr_db", None)
        return changed

    def _refuse_unused(self, given: Mapping[str, Any]) -> None:
        unused = unused_fields(self)
        for name, reason in unused.items():
            if given.get(name) is not None:
                raise InputError(f"{name} has no meaning {reason}")

    def replace(self, **changes: Any) -> Scenario:
        """A copy with some fields changed."""
        fields = self._changed()
        for name, value in changes.items():
            if fields.pop(name, None) is None or not np.array_equal(value, DEFAULTS[name]):
                fields[name] = value  # a field that goes back to its default is no longer given
        return Scenario(**fields)

    def venue(self, room: int = 0) -> RadioMap:
        """The cells and SNRs of one room, shadowing included."""
        return venue_of(self).cells(draws.root_key(self.seed), checked_room(self, room))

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


_FIELDS_OF_A_COPY = set(FIELDS[: FIELDS.index("overhead_s")])  # a copy made by release 1.2.0 has only these


def _only_copies_edge_snr(keywords: Mapping[str, Any]) -> bool:
    """Whether a copy with a link budget leaves the edge SNR as its original had it."""
    if isinstance(keywords["edge_snr_db"], _Budgeted):
        return True
    had_a_budget = isinstance(keywords["tx_power_dbm"], _Budgeted)
    return keywords["edge_snr_db"] == DEFAULTS["edge_snr_db"] and not had_a_budget


def checked(scenario: object) -> Scenario:
    """`scenario`, which must be a `Scenario`."""
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"scenario must be a Scenario, as in Scenario(users=48), got {checks.shown(scenario)}"
        )
    return scenario
