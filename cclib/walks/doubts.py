"""Signs that walks are not what their user meant: other units, another origin, or chance of their own."""

import numpy as np

from cclib.checks import FloatArray
from cclib.errors import InputError, warn
from cclib.study.scenario import Scenario
from cclib.study.scenario_parts import venue_of
from cclib.walks.bookkeeping import TICK_S
from cclib.walks.ground import FASTEST_M_S, Ground, along
from cclib.walks.paths import Walks, ground_of, paths
from cclib.walks.settings import WalkSettings
from cclib.walks.tracks import TIME, XY, Tracks, duration_s, total_duration_s
from cclib.walks.walkers import cells_at

_SHORT_TRACK_S = 8
_SAMPLE_TICKS = 10  # between the positions that are held against the venue
_MOST_SAMPLES = 1_000_000  # of a log
_FEW = 0.01  # the share of positions that may lie just outside, as a tracker's noise puts them


def doubt_settings(settings: WalkSettings) -> None:
    """Warn of a setting that changes nothing, or less than it seems to."""
    walks = settings.walks
    if settings.lookahead_s == 0:
        if settings.predictor != "straight":
            warn("the predictor changes nothing without lookahead_s, and kept_files above 1")
    elif settings.kept_files == 1:
        warn("lookahead_s changes nothing with kept_files=1: a user then has room only for its own cell")
    elif isinstance(walks, Tracks):
        mean_s = np.mean([duration_s(track) for track in walks.tracks])
        if mean_s < _SHORT_TRACK_S:
            warn(
                f"the tracks last only {mean_s:.2g} s on average, and a user starts each with no file "
                "fetched ahead. So look-ahead gains less than it would for people who stay"
            )


def doubt_paths(scenario: Scenario, walks: Walks) -> None:
    """Warn of positions that look wrong, or refuse them. Random and scattered walks fit by their making."""
    if callable(walks):
        _doubt_function(scenario, walks)
    elif isinstance(walks, Tracks) and not walks.scatter:
        _doubt_positions(scenario, _evenly_in_time(walks))


def _doubt_function(scenario: Scenario, walks: Walks) -> None:
    first, again = paths(scenario, walks, [0, 0])
    if not np.array_equal(first, again, equal_nan=True):
        warn(
            "the function for walks gave other positions when it was called again, so each scheme gets walks "
            "of its own, and no run can be repeated. Draw all its random numbers from its argument rng"
        )
    samples = [first[::_SAMPLE_TICKS]]
    samples += [path[::_SAMPLE_TICKS].copy() for path in paths(scenario, walks, range(1, scenario.rooms))]
    _doubt_positions(scenario, np.concatenate(samples).reshape(-1, 2))

    speeds = np.linalg.norm(np.diff(first, axis=0), axis=-1) / TICK_S
    if (speeds > FASTEST_M_S).sum() > np.isfinite(speeds).sum() / 2:
        warn(
            f"the walks move users at {np.nanmedian(speeds):.2g} m/s, at which nobody walks; "
            "the function must give positions in metres, one for every 10 ms"
        )


def _evenly_in_time(walks: Tracks) -> FloatArray:
    """(n, 2) positions along the tracks, as the users who replay them pass them."""
    total_s = total_duration_s(walks.tracks)
    step_s = max(_SAMPLE_TICKS * TICK_S, total_s / _MOST_SAMPLES)
    samples = []
    for track in walks.tracks:
        times = track[:, TIME] - track[0, TIME]
        samples.append(along(times, track[:, XY], np.arange(0, times[-1], step_s)))
    return np.concatenate(samples)


def _doubt_positions(scenario: Scenario, points: FloatArray) -> None:
    """A position that is in no cell counts for the nearest one. Many of those make the waits wrong."""
    points = points[~np.isnan(points).any(axis=1)]
    if not points.size:
        return
    ground = ground_of(scenario)
    nearest = ground.centres[cells_at(venue_of(scenario).grid(), points)]
    distances = np.abs(points - nearest).max(axis=1)
    reach = _reach(ground)
    outside = (distances > reach).mean()
    far_outside = (distances > 2 * reach).mean()
    if outside <= _FEW and not far_outside:
        return

    (left, bottom), (right, top) = ground.low, ground.high
    message = (
        f"{100 * outside:.3g} % of the walks' positions lie outside the venue, up to {distances.max():.3g} m "
        f"from a cell's centre. Its cells lie within x {left:g} to {right:g} and y {bottom:g} to {top:g}"
    )
    advice = "check the units (scale), the origin (offset) and the axes (x, y); plot_walks shows them"
    if far_outside > 0.5:
        raise InputError(f"{message}; {advice}")
    warn(f"{message}. Each such position counts for the nearest cell; {advice}")


def _reach(ground: Ground) -> float:
    """How far from its centre a cell's positions may lie. A sparse survey's cells stand for the gaps too."""
    if ground.is_rectangle or len(ground.centres) == 1:
        return 0.75 * ground.cell_size
    from scipy.spatial import KDTree

    some = ground.centres[:: max(len(ground.centres) // 1_000, 1)]
    to_neighbours, _ = KDTree(ground.centres).query(some, k=[2])
    return max(ground.cell_size, float(np.median(to_neighbours)))
