"""The shared-cache arrays of the paper's simulations (Section V).

Users are dealt into P cache profiles of at most L users, who all cache the same subfiles. At level t, each
set of t profiles caches one subfile, so m = t / P. Each set of t + 1 profiles is one transmission, which
sends every member the subfile that the other t hold. A user thus cancels all streams for other profiles, and
the antennas need only separate the users within a profile.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain, combinations

import numpy as np

from cclib import checks
from cclib.checks import BoolArray, FloatArray, IntArray
from cclib.paper.mlpda import MLPDA, refuse_if_large


def profile_count(users: int, streams: int) -> int:
    """P, the cache profiles that hold all users, with at most `streams` in each."""
    return -(-users // streams)


def checked_streams(streams: int | None, antennas: int) -> int:
    """The users in a profile: L, unless `streams` sets fewer."""
    return antennas if streams is None else checks.count("streams", streams, high=antennas)


def shared_cache_subfiles(users: int, streams: int, level: int) -> int:
    """F of `shared_cache_array`."""
    return math.comb(profile_count(users, streams), level)


def shared_cache_array(users: int, antennas: int, level: int, *, streams: int | None = None) -> MLPDA:
    """The array behind the simulations: user k has profile k mod P, with P = ceil(K / streams).

    Each set of `level` profiles caches one subfile, and each set of `level` + 1 is one transmission.
    `streams` is L unless set lower. The cache fraction is level / P.
    """
    users, antennas = checked_network(users, antennas)
    streams = checked_streams(streams, antennas)
    profiles = profile_count(users, streams)
    level = checks.count("level", level, 0, profiles)
    refuse_if_large("shared-cache", shared_cache_subfiles(users, streams, level), users)
    holders = np.array(list(combinations(range(profiles), level)), np.int64)
    by_profile = np.ones((len(holders), profiles), np.int64)
    np.put_along_axis(by_profile, holders, 0, axis=1)
    members = np.fromiter(chain.from_iterable(combinations(range(profiles), level + 1)), np.int64)
    # Taking one member out of the sets that have it keeps them in order, as are the rows that it lacks.
    by_profile.T[by_profile.T > 0] = np.argsort(members, kind="stable") // (level + 1) + 1
    return MLPDA(by_profile[:, np.arange(users) % profiles], antennas)


def shared_cache_transmissions(
    loads: FloatArray, profiles: int, level: int
) -> Iterator[tuple[IntArray, FloatArray, BoolArray]]:
    """The transmissions of `shared_cache_array`, without building it, that send user k loads[k] in all.

    Each is the users with data (7), their sizes c_k (13), and who cannot cancel which stream (8).
    """
    if not loads.any():
        return
    profile = np.arange(len(loads)) % profiles
    sizes = loads * (1 / math.comb(profiles - 1, level))  # a user takes part in F - Z transmissions
    for members in combinations(range(profiles), level + 1):
        users = np.flatnonzero(np.bincount(members, minlength=profiles)[profile] * loads)
        if users.size:
            same_profile = profile[users, None] == profile[users]
            yield users, sizes[users], same_profile & ~np.eye(users.size, dtype=bool)


def checked_network(users: int, antennas: int) -> tuple[int, int]:
    """K and L, as whole numbers within the limits."""
    return (
        checks.count("users", users, high=checks.MAX_USERS),
        checks.count("antennas", antennas, high=checks.MAX_ANTENNAS),
    )
