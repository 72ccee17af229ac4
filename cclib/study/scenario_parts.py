"""What a scenario's fields come to: its venue, its price, and what is not known of its channels."""

from __future__ import annotations

import dataclasses
import math

from cclib import checks
from cclib.checks import FloatArray
from cclib.link.kernels.price import Price
from cclib.link.modem import Modem
from cclib.paper.hall import edge_distance
from cclib.study.scenario_fields import ScenarioFields, fields_in
from cclib.venues import draws
from cclib.venues.channel_map import ChannelMap
from cclib.venues.from_levels import Levels
from cclib.venues.from_vectors import Vectors
from cclib.venues.generated_hall import Hall
from cclib.venues.knowledge import Errors, ageing_error
from cclib.venues.occupancy import Occupancy
from cclib.venues.rooms import Room, Venue

_HALL_FIELDS = fields_in("hall", "budget")


def hall_sides(scenario: ScenarioFields) -> tuple[float, float]:
    """The hall's width along x and its depth along y, in metres."""
    return scenario.room_size_m, scenario.room_depth_m or scenario.room_size_m


def edge_snr_of(scenario: ScenarioFields, tx_power_dbm: float) -> float:
    """The edge SNR in dB: the power, less the paper's path loss, over the thermal noise of the bandwidth."""
    distance = edge_distance(*hall_sides(scenario), scenario.height_m)
    loss_at_1_m = 32.4 + 20 * math.log10(scenario.carrier_ghz)
    loss = loss_at_1_m + 10 * scenario.path_loss_exponent * math.log10(distance)
    noise = -174 + 10 * math.log10(scenario.bandwidth_mhz * 1e6) + scenario.noise_figure_db
    return checks.number("the edge SNR that tx_power_dbm gives", tx_power_dbm - loss - noise, -80, 80)


def unused_fields(scenario: ScenarioFields) -> dict[str, str]:
    """The fields that have no meaning in this scenario, each with the reason."""
    if scenario.radio_map is not None:
        return dict.fromkeys(_HALL_FIELDS, "with a radio map, which fixes each cell's SNR; remove it")
    budget = fields_in("budget") if scenario.tx_power_dbm is None else ()
    return dict.fromkeys(budget, "without tx_power_dbm, since edge_snr_db fixes the SNR; give a power too")


def price_of(scenario: ScenarioFields) -> Price:
    """What sending costs in the scenario."""
    modem = Modem.of(scenario.snr_gap_db, scenario.max_rate)
    return Price(modem, scenario.seconds, scenario.pilot_share, scenario.overhead_s)


def errors_of(scenario: ScenarioFields) -> Errors:
    """What is not known of the scenario's channels, with their ageing between two soundings."""
    ageing = 0.0
    if scenario.sounding_s is not None and scenario.coherence_s is not None:
        ageing = ageing_error(scenario.sounding_s, scenario.coherence_s)
    if scenario.rician_k_db is not None and len(scenario.transmitters or ()) <= 1:
        ageing /= 1 + 10 ** (scenario.rician_k_db / 10)  # only the scattered paths change
    error = scenario.transmitter_csi_error
    return Errors(scenario.csi_error, error + ageing - error * ageing)


def venue_of(scenario: ScenarioFields) -> Venue:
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


def checked_room(scenario: ScenarioFields, room: int) -> int:
    """`room`, which must be one of the scenario's. Where all are alike, it is 0."""
    return checks.count("room", room, 0, scenario.rooms - 1) if venue_of(scenario).rooms_differ else 0


def room_of(scenario: ScenarioFields, room: int) -> Room:
    """One of the rooms that `simulate` reports on."""
    return venue_of(scenario).room(draws.root_key(scenario.seed), checked_room(scenario, room))


def chances(occupancy: Occupancy | None, scenario: ScenarioFields) -> FloatArray | None:
    """(S,) probabilities of the scenario's cells under an occupancy, or None without one."""
    if occupancy is None:
        return None
    return occupancy.probabilities(venue_of(scenario).cells(draws.root_key(scenario.seed), 0))
