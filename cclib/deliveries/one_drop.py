"""What can be asked of one drop: its delivery time, its transmissions, and two bounds on its time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cclib import checks
from cclib.checks import BoolArray, ComplexArray, FloatArray, IntArray
from cclib.deliveries.profiles import SharedCaches
from cclib.deliveries.sampling import SUMMED_IN_A_STUDY, SUMMED_IN_ONE_DROP
from cclib.errors import warn
from cclib.link.directions import Beamformer
from cclib.link.kernels.price import Price
from cclib.link.modem import Modem
from cclib.link.multicast import best_codeword
from cclib.link.receivers import checked_channels, checked_layers, require_antennas_for
from cclib.link.timing import Link
from cclib.paper.memory_sharing import sub_phases
from cclib.paper.shared_cache import checked_streams, shared_cache_transmissions
from cclib.paper.signal_model import interference_free_times


class Transmission(NamedTuple):
    """The U users who have data in one transmission, and the arguments of `beamform` for it."""

    users: IntArray
    channels: ComplexArray
    sizes: FloatArray
    interference: BoolArray


def delivery_time(
    channels: ArrayLike,
    cached: ArrayLike,
    *,
    coded: bool = True,
    streams: int | None = None,
    solver: str = "duality",
    beamformer: Beamformer = "optimal",
    snr_gap_db: float = 0,
    max_rate: float | None = None,
    leak: ArrayLike | None = None,
    layers: int = 1,
    receiver: str = "strongest",
) -> float:
    """The time to complete every user's file in one drop, T_T in the paper.

    Parameters
    ----------
    channels : (K, L) or (K, G, L)
        channels[k] is h_k, for unit power and noise. With G receive antennas it has a row for each.
    cached : (K,)
        m_k, the fraction of its file that user k holds.
    coded
        False serves one profile at a time, without coded caching.
    streams
        Users in a cache profile, at most L // layers, which is the default.
    solver, beamformer, snr_gap_db, max_rate, leak, layers, receiver
        As for `beamform`.

    Returns
    -------
    The time in seconds, if a whole file takes 1 s at 1 bit/s/Hz; `Scenario.seconds` is the factor for other
    files and bandwidths. Past 200,000 transmissions in a sub-phase (1,000 with CVXPY) it is an estimate
    with a standard error of 0.5 %, and a `ResultWarning` says so.
    """
    known = checked_channels(channels, leak)
    strongest, cached = checked_drop(known.strongest, cached)
    layers = checked_layers(layers, known)
    caches = _caches(strongest, coded, streams, layers)
    price = Price(Modem.of(snr_gap_db, max_rate))
    link = Link(solver, beamformer, price=price, layers=layers, receiver=receiver)
    summed = SUMMED_IN_ONE_DROP if solver == "duality" else SUMMED_IN_A_STUDY
    timing = caches.times(known.at(None), cached[None], np.zeros(1, np.int64), link, summed)
    if timing.estimated[0]:
        message = f"over {summed:,} transmissions: the time is estimated, to a standard error of 0.5 %"
        warn(message)
    return float(timing.times[0])


def transmissions(
    channels: ArrayLike, cached: ArrayLike, coded: bool = True, streams: int | None = None
) -> Iterator[Transmission]:
    """The transmissions whose times `delivery_time` sums, one at a time. Its arguments are the same.

    Each has `.users`, and the `.channels`, `.sizes` and `.interference` that `beamform` takes. There can be
    very many: one antenna and 36 users give over 10^9.
    """
    matrix, fractions = checked_drop(channels, cached)
    caches = _caches(matrix, coded, streams)
    phases = sub_phases(fractions, caches.steps)

    def each() -> Iterator[Transmission]:
        for step, loads in enumerate(phases.loads, start=int(phases.step)):
            level = int(caches.levels[step])
            for users, sizes, interference in shared_cache_transmissions(loads, caches.profiles, level):
                yield Transmission(users, matrix[users], sizes, interference)

    return each()


def delivery_floor(
    channels: ArrayLike, cached: ArrayLike, *, snr_gap_db: float = 0, max_rate: float | None = None
) -> float:
    """The time if all users were served at once without interference. Arguments as for `delivery_time`.

    It is the T at which the sum of (2^((1 - m_k) / T) - 1) / |h_k|^2 is 1. No scheme that sends each user a
    stream of its own, within the power budget, is faster on this drop and placement.
    """
    channels, cached = checked_drop(channels, cached)
    [time] = floor_times(channels[None], 1 - cached[None], Modem.of(snr_gap_db, max_rate))
    return float(time)


def floor_times(channels: ComplexArray, sizes: FloatArray, modem: Modem) -> FloatArray:
    """`delivery_floor` of D drops, whose users are sent these (D, K) sizes."""
    return modem.capped(interference_free_times(modem.weakened(channels), sizes), sizes)


def delivery_bound(
    channels: ArrayLike,
    cached: ArrayLike,
    *,
    solver: str = "duality",
    snr_gap_db: float = 0,
    max_rate: float | None = None,
) -> float:
    """The time that no delivery can beat on this drop and placement. Arguments as for `delivery_time`.

    No user can learn its file faster than if it knew all the others. So the bound is the time of one
    `multicast` to all K users, with sizes 1 - m_k. It holds for caches that store plain parts of files.
    """
    channels, cached = checked_drop(channels, cached)
    return bound_time(channels, 1 - cached, Link(solver, price=Price(Modem.of(snr_gap_db, max_rate))))


def bound_time(channels: ComplexArray, sizes: FloatArray, link: Link) -> float:
    """`delivery_bound`, for checked channels, and users who are sent these sizes."""
    brackets = best_codeword(channels, sizes, link.solver, link.modem).brackets
    return float(brackets[-1, 0]) if len(brackets) else 0.0


def checked_drop(channels: ArrayLike, cached: ArrayLike) -> tuple[ComplexArray, FloatArray]:
    """The channels and cached fractions of one drop, as arrays."""
    channels = checks.channel_matrix(channels)
    cached = checks.vector("cached", cached, len(channels), high=1)
    checks.require_reachable(channels, 1 - cached)
    return channels, cached


def _caches(channels: ComplexArray, coded: bool, streams: int | None, layers: int = 1) -> SharedCaches:
    users, antennas = channels.shape
    top_level = None if checks.truth("coded", coded) else 0
    streams = checked_streams(antennas // layers if streams is None else streams, antennas)
    require_antennas_for(streams, layers, antennas)
    return SharedCaches(users, streams, top_level)
