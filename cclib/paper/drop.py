"""The whole scheme, for one drop of users."""

import numpy as np

from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.paper.allocation import allocate_memory
from cclib.paper.beamforming import least_time
from cclib.paper.memory_sharing import sub_phases
from cclib.paper.rate import rayleigh_rate
from cclib.paper.shared_cache import profile_count, shared_cache_transmissions


def drop_time(snr: FloatArray, memory: float, cells: IntArray, channels: ComplexArray) -> float:
    """T_T of equation (17): the time until every user has the file of its cell.

    The file mapping says which bytes each transmission carries. It changes no size, so it is not needed here.

    Parameters
    ----------
    snr : (S,)
        The mean SNR per antenna in each cell, linear.
    memory
        M, a user's cache in files.
    cells : (K,), channels : (K, L)
        Where each user stands, and its channel.

    Returns
    -------
    The time in seconds, if a whole file takes 1 s at a rate of 1 bit/s/Hz.
    """
    users, antennas = channels.shape

    # Placement knows the hall, but not where the users will stand.
    rates = rayleigh_rate(snr, antennas)
    cached = allocate_memory(rates, memory, users=users, antennas=antennas, solver="cvxpy")

    # Delivery uses the arrays just below and just above the least-cached user's fraction.
    profiles = profile_count(users, antennas)
    phases = sub_phases(cached[cells], steps=np.arange(profiles + 1) / profiles)

    time = 0.0
    for level, loads in enumerate(phases.loads, start=int(phases.step)):
        for served, sizes, interference in shared_cache_transmissions(loads, profiles, level):
            time += least_time(channels[served], sizes, interference)
    return time
