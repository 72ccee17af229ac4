"""The working memory of the fast path, and how a drop's cache profiles are loaded into it.

The memory is allocated once and serves drop after drop, so the kernels that use it allocate nothing. Data
sizes are in nats (`need`). A speed is 1 / time, and speeds and powers are mostly held as their logarithms.
"""

import math
from typing import NamedTuple

import numpy as np

from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.link.kernels.algebra import inner, invert_negated
from cclib.link.kernels.compiled import inner_kernel, pasted_kernel
from cclib.link.kernels.price import Price

MAX_NODES = 400
_LEAST_KEPT = 1e-6  # of a channel's power, by zero forcing; below it, the Gram matrix has too few digits

# Related numbers share an array, since each further array makes every call between kernels dearer.
# A slope is always that of the logarithm, against log speed.
LOG_SPEED, LOG_POWER, POWER_SLOPE = range(3)  # the columns of `nodes`
LINEAR, QUADRATIC, CUBIC = range(3)  # of `trend`
SINR, SINR_SLOPE = range(2)  # of `target`
DUAL, DUAL_SLOPE = range(2)  # of `before`


class Profiles(NamedTuple):
    """The working memory for one sub-phase of P profiles, each with at most n users."""

    # The link.
    gap: float  # the modem's
    max_rate: float  # its cap
    pilot_share: float  # of the air, for each user of a transmission
    zero_forcing: bool  # or else the optimal beamformer
    layers: int  # of each user. Here a layer counts as a user, and is in the profile of its own user.

    # The drop. Only users with data are held.
    users: IntArray  # (P,) how many a profile has
    largest: FloatArray  # (P,) the largest of their loads, in files
    gram: ComplexArray  # (P, n, n) inner products of their channels, as a lower triangle
    gain: FloatArray  # (P, n) of each user's beam, if there were no interference
    need: FloatArray  # (P, n)
    leak: FloatArray  # (P, n)

    # Each profile's last solution, from which the next one starts.
    solved: FloatArray  # (P,) its log speed
    dual: FloatArray  # (P, n) its dual powers
    trend: FloatArray  # (P, n, 3) the Taylor coefficients of their logarithms, against log speed

    # The curves of power against speed.
    nodes: FloatArray  # (P, MAX_NODES, 3), by falling speed
    node_count: IntArray  # (P,) nodes in use
    stride: FloatArray  # (P,) the proposed distance to the next node
    cursor: IntArray  # (P,) the node below the speed that was read last

    # Scratch, for the profile that is being worked on.
    loaded: IntArray  # (n,) its users' numbers in the drop
    target: FloatArray  # (n, 2) their SINR targets
    before: FloatArray  # (n, 2) their dual powers in the solution before the last
    reciprocal: FloatArray  # (n,) of the dual powers
    inverse: ComplexArray  # (n + 1, n) for `invert_negated`
    system: FloatArray  # (n, n + 2) linear equations with two right-hand sides


def new_profiles(count: int, users: int, price: Price, zero_forcing: bool, layers: int) -> Profiles:
    """Memory for `count` profiles, among which `users` are dealt."""
    n = math.ceil(users / count) * layers
    return Profiles(
        gap=price.modem.gap,
        max_rate=float(price.modem.max_rate),
        pilot_share=float(price.pilot_share),
        zero_forcing=zero_forcing,
        layers=layers,
        users=np.zeros(count, np.int64),
        largest=np.zeros(count),
        gram=np.zeros((count, n, n), np.complex128),
        gain=np.zeros((count, n)),
        need=np.zeros((count, n)),
        leak=np.zeros((count, n)),
        solved=np.zeros(count),
        dual=np.zeros((count, n)),
        trend=np.zeros((count, n, 3)),
        nodes=np.empty((count, MAX_NODES, 3)),
        node_count=np.zeros(count, np.int64),
        stride=np.zeros(count),
        cursor=np.zeros(count, np.int64),
        loaded=np.zeros(n, np.int64),
        target=np.zeros((n, 2)),
        before=np.zeros((n, 2)),
        reciprocal=np.zeros(n),
        inverse=np.zeros((n + 1, n), np.complex128),
        system=np.zeros((n, n + 2)),
    )


@inner_kernel
def load(
    profiles: Profiles, profile: int, channels: ComplexArray, leak: FloatArray, need: FloatArray
) -> None:
    """Take a profile's users with data from one drop, and clear its curve."""
    count = 0
    largest_need = 0.0
    layers = profiles.layers
    for first_layer in range(profile * layers, need.size, len(profiles.users) * layers):
        for user in range(first_layer, first_layer + layers):
            if not need[user] > 0:
                continue
            profiles.leak[profile, count] = leak[user]
            profiles.loaded[count] = user
            profiles.need[profile, count] = need[user]
            largest_need = max(largest_need, need[user])
            for j in range(count + 1):
                profiles.gram[profile, count, j] = inner(channels, user, channels, profiles.loaded[j])
            profiles.gain[profile, count] = profiles.gram[profile, count, count].real
            count += 1
    profiles.users[profile] = count
    profiles.largest[profile] = largest_need / math.log(2)
    profiles.node_count[profile] = 0
    profiles.cursor[profile] = 1
    if profiles.zero_forcing:
        _force_zeros(profiles, profile)


@pasted_kernel
def _force_zeros(profiles: Profiles, profile: int) -> None:
    """Lower each user's gain to what zero forcing leaves of it, or to NaN if that is nearly nothing.

    With G the Gram matrix, user k keeps 1 / [G^-1]_kk.
    """
    users = profiles.users[profile]
    for k in range(users):
        for j in range(k + 1):
            profiles.inverse[k, j] = profiles.gram[profile, k, j]
    invert_negated(profiles.inverse, users)
    for k in range(users):
        kept = -1 / profiles.inverse[k, k].real
        if kept > _LEAST_KEPT * profiles.gain[profile, k]:
            profiles.gain[profile, k] = kept
        else:
            profiles.gain[profile, k] = math.nan
