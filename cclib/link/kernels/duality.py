"""The dual solver, for any interference pattern.

By uplink-downlink duality, the best beam directions are the MMSE receivers of a virtual uplink whose powers
(the paper's dual variables) also sum to 1. Each round computes the receivers, as the paper's fixed point
does, and then the powers at which those receivers make all users finish together. No round makes the slowest
user slower, so there is no oscillation on near-parallel channels.

For any dual powers that sum to 1, the slowest and the fastest user's uplink times bracket the optimum. The
solver stops when they meet. With given directions, the same rounds find only the powers. Data sizes are in
nats here (`need`), and a speed is 1 / time.
"""

import math

import numpy as np

from cclib.checks import BoolArray, ComplexArray, FloatArray
from cclib.link.kernels.algebra import inner, square
from cclib.link.kernels.batch import Batch
from cclib.link.kernels.compiled import inner_kernel, kernel
from cclib.link.kernels.powers import Gains, balance, bracket, one_group, scale_to_sum_1

TOLERANCE = 1e-6
MAX_ROUNDS = 200

LOWER, UPPER = range(2)  # the columns of `brackets`


@kernel
def _mmse_receiver(
    channels: ComplexArray,
    leak: FloatArray,
    dual: FloatArray,
    interference: BoolArray,
    k: int,
    receiver: ComplexArray,
) -> None:
    """Set `receiver` to the unit vector along (noise I + sum of dual_j h_j h_j^H)^-1 h_k.

    The sum is over all j who hear stream k. The noise is 1, plus their leaks times their dual powers.
    The Cholesky factor is updated by rotations. Forming the sum would round the noise away at high SNR.
    """
    users, antennas = channels.shape
    factor = np.zeros((antennas, antennas), np.complex128)  # factor[a] is column a of the lower triangle
    noise = 1.0
    for j in range(users):
        if j == k or interference[j, k]:
            noise += dual[j] * leak[j]
    for a in range(antennas):
        factor[a, a] = math.sqrt(noise)
    for j in range(users):
        if j != k and interference[j, k]:
            for a in range(antennas):
                receiver[a] = math.sqrt(dual[j]) * channels[j, a]  # it serves as scratch until the solve
            _add_outer_product(factor, receiver)

    # Solve with the factor, and then with its adjoint.
    for a in range(antennas):
        total = channels[k, a]
        for b in range(a):
            total -= factor[b, a] * receiver[b]
        receiver[a] = total * (1 / factor[a, a].real)
    power = 0.0
    for a in range(antennas - 1, -1, -1):
        total = receiver[a]
        for b in range(a + 1, antennas):
            total -= factor[a, b].conjugate() * receiver[b]
        receiver[a] = total * (1 / factor[a, a].real)
        power += square(receiver[a])

    for a in range(antennas):
        receiver[a] *= 1 / math.sqrt(power)


@inner_kernel
def _add_outer_product(factor: ComplexArray, vector: ComplexArray) -> None:
    """Turn the Cholesky factor of A, held by columns, into that of A + v v^H. This overwrites v."""
    for a in range(vector.size):
        diagonal = factor[a, a].real
        length = math.sqrt(diagonal**2 + vector[a].real ** 2 + vector[a].imag ** 2)
        cosine = diagonal / length
        sine = vector[a] * (1 / length)
        factor[a, a] = length
        for b in range(a + 1, vector.size):
            old = factor[a, b]
            factor[a, b] = cosine * old + sine.conjugate() * vector[b]
            vector[b] = cosine * vector[b] - sine * old


@kernel
def solve_uplink(
    channels: ComplexArray,
    leak: FloatArray,
    need: FloatArray,
    interference: BoolArray,
    given: ComplexArray,
    gap: float,
) -> tuple[ComplexArray, Gains, FloatArray, FloatArray]:
    """Solve the virtual uplink of one transmission, in which every user has data.

    `given` holds unit directions to keep, of shape (U, L), or has no rows. A modem's `gap` divides each
    user's own gain and leaves the interference as it is, so the SINRs here are those after the gap. A user's
    `leak` adds to the gain of every stream that it hears, its own included.

    Returns
    -------
    receivers : (U, L)
        Unit beam directions.
    gains
        Those of the receivers.
    sinr : (U,)
        What each user reaches.
    brackets : (rounds, 2)
        A lower and an upper bound on the least time, after each round.
    """
    users, antennas = channels.shape
    optimal = given.size == 0
    receivers = np.empty((users, antennas), np.complex128) if optimal else given.copy()
    gains = one_group(users)
    sinr = np.empty(users)
    brackets = np.empty((MAX_ROUNDS, 2))
    dual = np.empty(users)
    for k in range(users):
        dual[k] = need[k] / inner(channels, k, channels, k).real

    rounds = 0
    while rounds < MAX_ROUNDS:
        scale_to_sum_1(dual)
        for k in range(users):
            if optimal:
                _mmse_receiver(channels, leak, dual, interference, k, receivers[k])
            gains.signal[k] = square(inner(channels, k, receivers, k)) / gap
            gains.heard[k, k] = leak[k]
            for j in range(users):
                if j != k and interference[j, k]:
                    gains.heard[k, j] = square(inner(channels, j, receivers, k)) + leak[j]
        least, most = bracket(gains, dual, need, sinr)
        brackets[rounds, LOWER] = least
        brackets[rounds, UPPER] = most
        rounds += 1
        if most <= least * (1 + TOLERANCE) or most == math.inf:
            break
        balance(gains, need, 1 / most, 1 / least, dual)
    return receivers, gains, sinr, brackets[:rounds]


@kernel
def batch_times(
    channels: ComplexArray, leak: FloatArray, batch: Batch, given: ComplexArray, gap: float
) -> FloatArray:
    """The time of each transmission of a batch in which every stream has data. NaN did not converge.

    `given` holds a unit direction for each of the batch's streams, or has no rows.
    """
    stars, rows, columns, users, sizes, starts = batch
    antennas = channels.shape[1]
    times = np.zeros(starts.size - 1)
    for transmission in range(times.size):
        first = starts[transmission]
        streams = starts[transmission + 1] - first
        if streams == 0:
            continue
        served = np.empty((streams, antennas), np.complex128)
        leaks = np.empty(streams)
        need = np.empty(streams)
        interference = np.empty((streams, streams), np.bool_)
        for k in range(streams):
            user = users[first + k]
            leaks[k] = leak[user]
            need[k] = sizes[first + k] * math.log(2)
            for a in range(antennas):
                served[k, a] = channels[user, a]
            for i in range(streams):
                interference[k, i] = not stars[rows[first + i], columns[first + k]]

        directions = given[first : first + streams]
        _, _, _, brackets = solve_uplink(served, leaks, need, interference, directions, gap)
        least, most = brackets[-1, LOWER], brackets[-1, UPPER]
        converged = most <= least * (1 + TOLERANCE) < math.inf
        times[transmission] = most if converged else math.nan
    return times
