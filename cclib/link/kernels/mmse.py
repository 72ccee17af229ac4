"""The MMSE receiver: beams and combiners that are improved in turn.

The plain way finds the best beams for the combiners, then the MMSE combiners for those beams, ten times over.
This way is faster, and its times are shorter by about 1 %. The beams between two updates are only near the
best, which mostly takes one round of the dual solver. And an update goes beyond the MMSE combiner, since the
next would go the same way. The last combiners get their best beams exactly, so every time is truly reached.
"""

import math

import numpy as np

from cclib.checks import BoolArray, ComplexArray, FloatArray, IntArray
from cclib.link.kernels.algebra import cholesky, inner, solve_adjoint, solve_lower, square
from cclib.link.kernels.batch import Batch
from cclib.link.kernels.compiled import inner_kernel, kernel, pasted_kernel
from cclib.link.kernels.duality import MAX_ROUNDS, TOLERANCE
from cclib.link.kernels.powers import Gains, balance, bracket, downlink_powers, one_group, scale_to_sum_1

_UPDATES = 9
_STRIDE = 1.7  # of an update, where 1 ends on the MMSE combiner
_NEAR_ENOUGH = 0.05  # the width of the dual solver's bracket, from which an update may follow


@kernel
def mmse_times(
    modes: ComplexArray, leak: FloatArray, batch: Batch, layers: int, gap: float
) -> tuple[FloatArray, ComplexArray]:
    """The time of each transmission, and the combiner of each stream. NaN did not converge.

    `modes` is (K, G, L) and `leak` is (K,). The batch's user number u * layers + j is layer j of user u, and
    every stream has data.
    """
    times = np.zeros(batch.starts.size - 1)
    all_combiners = np.empty((batch.users.size, modes.shape[1]), np.complex128)
    for transmission in range(times.size):
        start = batch.starts[transmission]
        streams = batch.starts[transmission + 1] - start
        if streams == 0:
            continue
        gains = one_group(streams)
        order = _in_groups(batch, start, gains)

        users = np.empty(streams, np.int64)
        need = np.empty(streams)
        combiners = np.zeros((streams, modes.shape[1]), np.complex128)
        hears = np.empty((streams, streams), np.bool_)  # user k hears stream i, as it does its own
        for k in range(streams):
            users[k], layer = divmod(batch.users[order[k]], layers)
            need[k] = batch.sizes[order[k]] * math.log(2)
            combiners[k, layer] = 1.0
            for i in range(gains.first[k], gains.stop[k]):
                hears[k, i] = _hears(batch, order[k], order[i])

        times[transmission] = _alternate(modes, leak, users, need, hears, gap, gains, combiners)
        for k in range(streams):
            for g in range(modes.shape[1]):
                all_combiners[order[k], g] = combiners[k, g]
    return times, all_combiners


@inner_kernel
def _hears(batch: Batch, listener: int, stream: int) -> bool:
    return not batch.stars[batch.rows[stream], batch.columns[listener]]


@pasted_kernel
def _in_groups(batch: Batch, start: int, gains: Gains) -> IntArray:
    """A transmission's streams, in groups that do not disturb each other. It marks those in `gains`."""
    streams = gains.signal.size
    order = np.arange(start, start + streams)
    first = stop = 0
    for k in range(streams):
        stop = max(stop, k + 1)
        for other in range(stop, streams):
            if _hears(batch, order[k], order[other]) or _hears(batch, order[other], order[k]):
                order[stop], order[other] = order[other], order[stop]
                stop += 1
        if stop == k + 1:  # nobody else belongs to this group
            for member in range(first, stop):
                gains.first[member] = first
                gains.stop[member] = stop
            first = stop
    return order


@pasted_kernel
def _alternate(
    modes: ComplexArray,
    leak: FloatArray,
    users: IntArray,
    need: FloatArray,
    hears: BoolArray,
    gap: float,
    gains: Gains,
    combiners: ComplexArray,
) -> float:
    """Improve the combiners of one transmission, and return its least time with the last of them."""
    streams = need.size
    _, ports, antennas = modes.shape
    channels = np.empty((streams, antennas), np.complex128)  # behind the combiners
    beams = np.empty((streams, antennas), np.complex128)
    covariance = np.empty((antennas, antennas), np.complex128)
    at_user = np.empty((ports, ports), np.complex128)
    received = np.empty((2, ports), np.complex128)
    sinr = np.empty(streams)
    dual = np.empty(streams)

    _combine(modes, users, combiners, channels)
    for k in range(streams):
        dual[k] = need[k] / inner(channels, k, channels, k).real

    updates = 0
    for _ in range(2 * MAX_ROUNDS):
        scale_to_sum_1(dual)
        if not _uplink(channels, leak, users, hears, dual, gap, covariance, beams, gains):
            break
        least, most = bracket(gains, dual, need, sinr)
        if not most < math.inf:
            break
        is_done = updates == _UPDATES
        if most > least * (1 + TOLERANCE):
            balance(gains, need, 1 / most, 1 / least, dual)
        elif is_done:
            return most
        if is_done or most > least * (1 + _NEAR_ENOUGH):
            continue

        updates += 1
        bracket(gains, dual, need, sinr)
        stride = _STRIDE if 1 < updates < _UPDATES else 1.0
        power = downlink_powers(gains, sinr)
        for k in range(streams):
            own = modes[users[k]]
            if not _mmse_combiner(own, leak[users[k]], k, hears, gains, beams, power, at_user, received):
                return math.nan
            _move_towards(received, stride, combiners, k)
        _combine(modes, users, combiners, channels)
    return math.nan


@inner_kernel
def _combine(modes: ComplexArray, users: IntArray, combiners: ComplexArray, channels: ComplexArray) -> None:
    """Set each stream's channel to the sum of c_g h_g."""
    for k in range(users.size):
        for a in range(channels.shape[1]):
            total = 0j
            for g in range(combiners.shape[1]):
                total += combiners[k, g] * modes[users[k], g, a]
            channels[k, a] = total


@inner_kernel
def _uplink(
    channels: ComplexArray,
    leak: FloatArray,
    users: IntArray,
    hears: BoolArray,
    dual: FloatArray,
    gap: float,
    covariance: ComplexArray,
    beams: ComplexArray,
    gains: Gains,
) -> bool:
    """Set `beams` to the uplink's MMSE receivers, and `gains` to theirs. False if rounding prevents it.

    A stream's own channel in the covariance changes only its receiver's length. So streams that the same
    users hear, as those of a cache profile, share one covariance.
    """
    streams, antennas = channels.shape
    start = 0
    while start < streams:
        stop = start + 1
        while stop < gains.stop[start] and _have_same_listeners(hears, gains, start, stop):
            stop += 1
        _uplink_covariance(channels, leak, users, hears, dual, gains, start, covariance)
        if not cholesky(covariance):
            return False
        for k in range(start, stop):
            for a in range(antennas):
                beams[k, a] = channels[k, a]
        solve_lower(covariance, beams[start:stop])
        solve_adjoint(covariance, beams[start:stop])
        start = stop

    for k in range(streams):
        scale = 1 / math.sqrt(inner(beams, k, beams, k).real)
        for a in range(antennas):
            beams[k, a] = complex(beams[k, a].real * scale, beams[k, a].imag * scale)
        for j in range(gains.first[k], gains.stop[k]):
            if j == k:
                gains.signal[k] = square(inner(channels, k, beams, k)) / gap
                gains.heard[k, k] = leak[users[k]]
            elif hears[j, k]:
                gains.heard[k, j] = square(inner(channels, j, beams, k)) + leak[users[j]]
    return True


@inner_kernel
def _have_same_listeners(hears: BoolArray, gains: Gains, one: int, other: int) -> bool:
    for j in range(gains.first[one], gains.stop[one]):  # noqa: SIM110 (Numba has no generators here)
        if hears[j, one] != hears[j, other]:
            return False
    return True


@inner_kernel
def _uplink_covariance(
    channels: ComplexArray,
    leak: FloatArray,
    users: IntArray,
    hears: BoolArray,
    dual: FloatArray,
    gains: Gains,
    stream: int,
    covariance: ComplexArray,
) -> None:
    """The lower triangle of I plus the sum of dual_j (h_j h_j^H + leak_j I), over a stream's listeners."""
    antennas = channels.shape[1]
    for a in range(antennas):
        for b in range(a + 1):
            covariance[a, b] = 0.0
    noise = 1.0
    for j in range(gains.first[stream], gains.stop[stream]):
        if hears[j, stream]:
            noise += dual[j] * leak[users[j]]
            _add_outer_product(covariance, dual[j], channels, j)
    for a in range(antennas):
        covariance[a, a] += noise


@inner_kernel
def _add_outer_product(matrix: ComplexArray, weight: float, vectors: ComplexArray, row: int) -> None:
    """Add weight v v^H to a lower triangle."""
    for a in range(vectors.shape[1]):
        weighted = complex(weight * vectors[row, a].real, weight * vectors[row, a].imag)
        for b in range(a + 1):
            matrix[a, b] += weighted * vectors[row, b].conjugate()


@inner_kernel
def _mmse_combiner(
    own: ComplexArray,
    leak: float,
    k: int,
    hears: BoolArray,
    gains: Gains,
    beams: ComplexArray,
    power: FloatArray,
    covariance: ComplexArray,
    received: ComplexArray,
) -> bool:
    """Set received[0] along stream k's MMSE combiner, for its user's modes `own`. False on failure."""
    ports = len(own)
    for g in range(ports):
        for h in range(g + 1):
            covariance[g, h] = 0.0
    noise = 1.0
    for i in range(gains.first[k], gains.stop[k]):
        if hears[k, i]:
            row = 0 if i == k else 1
            for g in range(ports):
                received[row, g] = inner(own, g, beams, i)
            noise += leak * power[i]
            if i != k:
                _add_outer_product(covariance, power[i], received, row)
    for g in range(ports):
        covariance[g, g] += noise
    if not cholesky(covariance):
        return False
    solve_lower(covariance, received[:1])
    solve_adjoint(covariance, received[:1])
    return True


@inner_kernel
def _move_towards(target: ComplexArray, stride: float, combiners: ComplexArray, k: int) -> None:
    """Move a unit combiner along the line to the direction target[0]. A stride of 1 ends on it."""
    along = inner(target, 0, combiners, k)
    length = math.sqrt(inner(target, 0, target, 0).real)
    turn = along * (stride / (math.sqrt(square(along)) * length))  # which gives both the same phase
    for g in range(combiners.shape[1]):
        combiners[k, g] = (1 - stride) * combiners[k, g] + turn * target[0, g]
    scale = 1 / math.sqrt(inner(combiners, k, combiners, k).real)
    for g in range(combiners.shape[1]):
        combiners[k, g] *= scale
