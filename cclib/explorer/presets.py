"""The transmitters and the crowds that the explorer's sliders stand for."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from cclib.checks import FloatArray
from cclib.study.scenario import Scenario
from cclib.study.scenario_parts import hall_sides
from cclib.venues.occupancy import Occupancy
from cclib.venues.radio_map import RadioMap

# Our crowd, as it stands in a square hall. It is stretched to fit any other venue.
_SIDE_M = 30
_HOT_SPOTS = np.array([(7, 7), (22, 10), (15, 24)])
_RADIUS_M = 2.5


def transmitter_count(scenario: Scenario) -> int:
    """How many transmitters a scenario has. Without a list of them, it has one."""
    return 1 if scenario.transmitters is None else len(scenario.transmitters)


def gathered_share(scenario: Scenario) -> float:
    """The share of a scenario's users who stand around hot spots."""
    if scenario.occupancy is None:
        return 0
    return round(1 - scenario.occupancy.background, 12)


def transmitters(scenario: Scenario, count: int) -> Sequence[Sequence[float]] | None:
    """The scenario's own, if it has that many. Others are evenly spaced along the hall's longer side."""
    if count == transmitter_count(scenario):
        return scenario.transmitters
    if count == 1:
        return None
    width, depth = hall_sides(scenario)
    along = [(i + 0.5) * max(width, depth) / count for i in range(count)]
    if width >= depth:
        return [(x, depth / 2) for x in along]
    return [(width / 2, y) for y in along]


def _hot_spots(venue: RadioMap) -> tuple[FloatArray, float]:
    """Three spots and their radius, scaled to a venue. One that falls outside moves to the nearest cell."""
    corner = venue.positions.min(axis=0) - venue.cell_size / 2
    stretch = (np.ptp(venue.positions, axis=0) + venue.cell_size) / _SIDE_M
    spots = corner + _HOT_SPOTS * stretch
    for spot in spots:
        distances = np.hypot(*(venue.positions - spot).T)
        nearest = venue.positions[distances.argmin()]
        outside = np.abs(nearest - spot).max() > 0.501 * venue.cell_size  # a cell's edge counts as inside
        if outside:
            spot[:] = nearest
    return spots, _RADIUS_M * float(np.sqrt(stretch.prod()))


def crowd(scenario: Scenario, share: float) -> Occupancy | None:
    """A crowd with `share` of its people at hot spots: the scenario's own, or else three of ours."""
    if share == 0:
        return None
    background = round(1 - share, 12)
    own = scenario.occupancy
    if own is None:
        spots, radius_m = _hot_spots(scenario.venue())
        return Occupancy(spots, radius_m=radius_m, background=background)
    if abs(own.background - background) < 1e-9:
        return own
    return dataclasses.replace(own, background=background)
