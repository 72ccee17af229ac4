"""The dual solver for multicast: the covariance Q under which the slowest user finishes soonest.

With u_k a user's unit channel, a speed v (1 / time) asks for u_k^H Q u_k >= d_k(v), the power that the user
would need alone. Any beams, with Q the sum of their outer products, give a speed that can be reached. Any
weights w >= 0 with sum(w_k u_k u_k^H) <= I give one that cannot be passed: the root of sum(w_k d_k(v)) = 1.

Two methods propose beams and weights, and `solve` stops when their two speeds meet. Sweeps are quick, and
settle most transmissions. The barrier method settles the rest. Data sizes are in nats (`need`).
"""

import math
from typing import NamedTuple

import numpy as np

from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.link.kernels.algebra import cholesky, divide, inner, square
from cclib.link.kernels.compiled import inner_kernel, kernel

TOLERANCE = 1e-6
ACCURACY = 1.001 * TOLERANCE  # what a result is held to, with room for rounding
MAX_ROUNDS = 60

_MAX_SWEEPS = 250
_MAX_NEWTON_STEPS = 500
_USERS_PER_ROUND = 12  # or one for each antenna, if that is more


class _Users(NamedTuple):
    """The users of one transmission."""

    directions: ComplexArray  # (U, L) unit channels
    strength: FloatArray  # (U,) squared lengths of the channels
    need: FloatArray  # (U,)


@inner_kernel
def _factorise(vectors: ComplexArray, weights: FloatArray, sign: float, factor: ComplexArray) -> bool:
    """Set `factor` to the Cholesky factor of I + sign sum(weight_k vector_k vector_k^H), if it has one."""
    for a in range(len(factor)):
        for b in range(len(factor)):
            factor[a, b] = 1.0 if a == b else 0.0
    for k in range(weights.size):
        if weights[k] != 0:
            for a in range(len(factor)):
                scaled = sign * weights[k] * vectors[k, a]
                for b in range(a + 1):
                    factor[a, b] += scaled * vectors[k, b].conjugate()
    return cholesky(factor)


@inner_kernel
def _demand(users: _Users, k: int, speed: float) -> float:
    """d_k(speed)."""
    return math.expm1(users.need[k] * speed) / users.strength[k]


@inner_kernel
def _speed_limit(users: _Users, weights: FloatArray, speed: float) -> float:
    """The root of sum(w_k d_k(v)) = 1, or `speed` if that is lower. Every step stays above the root."""
    for _ in range(100):
        power = growth = 0.0
        for k in range(weights.size):
            if weights[k] > 0:
                target, price = math.expm1(users.need[k] * speed), weights[k] / users.strength[k]
                power += price * target
                growth += price * (1 + target) * users.need[k] * speed
        step = math.log(power) * power / growth  # log power is convex in log speed
        if step > 0:
            speed *= math.exp(-step)
        if not step > 1e-5:
            break
    return speed


@inner_kernel
def _visit(gram: ComplexArray, own: ComplexArray, heard: ComplexArray, k: int, wanted: float) -> float:
    """Put as much of u_k into the two beams as user k lacks of its amplitude, and return that amount.

    own[k] is the multiple of u_k in each beam, and heard[k] is what user k receives of each.
    """
    given = heard[k, 0] - own[k, 0], heard[k, 1] - own[k, 1]
    # The addition is in phase with what the others give. Some of the old one stays, or phases would swing.
    aim = given[0] + 0.2 * own[k, 0], given[1] + 0.2 * own[k, 1]
    scale = 1 / math.sqrt(square(aim[0]) + square(aim[1]))
    lack = max(wanted - (aim[0].conjugate() * given[0] + aim[1].conjugate() * given[1]).real * scale, 0.0)
    new = aim[0] * (lack * scale), aim[1] * (lack * scale)
    change = new[0] - own[k, 0], new[1] - own[k, 1]
    own[k, 0], own[k, 1] = new
    for j in range(len(gram)):
        heard[j, 0] += gram[k, j] * change[0]
        heard[j, 1] += gram[k, j] * change[1]
    return lack


@kernel
def _sweeps(users: _Users, speed: float, weights: FloatArray) -> ComplexArray:
    """Two beams and their weights, from the fixed point beam = sum(w_k u_k u_k^H beam). It may not settle."""
    count, antennas = users.directions.shape
    gram, wanted = np.empty((count, count), np.complex128), np.empty(count)
    own, heard = np.zeros((count, 2), np.complex128), np.zeros((count, 2), np.complex128)
    for k in range(count):
        for j in range(k + 1):
            gram[k, j] = inner(users.directions, j, users.directions, k)
            gram[j, k] = gram[k, j].conjugate()
    for k in range(count):
        wanted[k], weights[k] = math.sqrt(_demand(users, k, speed)), 1.0
        own[k, 0], own[k, 1] = 0.3 * wanted[k], 0.1 * wanted[k] * (1j if k % 2 else -1)  # unlike beams
        for j in range(count):
            for r in range(2):
                heard[j, r] += gram[k, j] * own[k, r]
    for _ in range(_MAX_SWEEPS // 4):
        for _ in range(4):
            for k in range(count):
                if weights[k] > 0 or square(heard[k, 0]) + square(heard[k, 1]) < wanted[k] ** 2:
                    weights[k] = _visit(gram, own, heard, k, wanted[k]) / wanted[k]
        power = growth = error = 0.0
        for k in range(count):
            if weights[k] > 0:
                shortfall = wanted[k] ** 2 - square(heard[k, 0]) - square(heard[k, 1])
                power += weights[k] * shortfall  # the power that it will take to make this up
                growth += weights[k] * (wanted[k] ** 2 + 1 / users.strength[k]) * users.need[k] * speed
                for r in range(2):
                    power += (own[k, r].conjugate() * heard[k, r]).real
                    error = max(error, square(own[k, r] - weights[k] * heard[k, r]) / wanted[k] ** 2)
                error = max(error, (shortfall / wanted[k] ** 2) ** 2 / 16)
        if abs(power - 1) > 0.05 * TOLERANCE:
            speed *= math.exp(-math.log(power) * power / growth)
            for k in range(count):
                wanted[k] = math.sqrt(_demand(users, k, speed))
                for r in range(2):
                    own[k, r] *= 1 / math.sqrt(power)
                    heard[k, r] *= 1 / math.sqrt(power)
        elif not error > (0.1 * TOLERANCE) ** 2:
            break
    beams = np.zeros((2, antennas), np.complex128)
    for k in range(count):
        weights[k] *= 1 - 0.4 * TOLERANCE  # to be inside their limit, and not on it
        for r in range(2):
            for a in range(antennas):
                beams[r, a] += own[k, r] * users.directions[k, a]
    return beams


@inner_kernel
def _barrier_terms(factor: ComplexArray, weights: FloatArray) -> float:
    """log det Z + sum(log w_k), from the Cholesky factor of Z."""
    total = 0.0
    for a in range(len(factor)):
        total += 2 * math.log(factor[a, a].real)
    for weight in weights:
        total += math.log(weight)
    return total


@kernel
def _barrier(users: _Users, speed: float, weights: FloatArray) -> ComplexArray:
    """L beams and their weights, by Newton's method on sum(w_k d_k) / gap + log det Z + sum(log w_k).

    Z is I - sum(w_k u_k u_k^H). The gap shrinks whenever the weights are near the maximum, and the last
    Newton step gives the covariance: Z^-1 + Z^-1 sum(step_k u_k u_k^H) Z^-1, up to its scale.
    """
    count, antennas = users.directions.shape
    factor, middle = (
        np.empty((antennas, antennas), np.complex128),
        np.zeros((antennas, antennas), np.complex128),
    )
    whitened, hessian = np.empty((count, antennas), np.complex128), np.empty((count, count))
    steps, trial = np.empty((2, count)), np.empty(count)  # towards the maximum, and along the path of maxima
    for k in range(count):
        weights[k] = 0.5 / count
    _factorise(users.directions, weights, -1.0, factor)
    gap, last_gap = 1 / (count + antennas), 0.5 * TOLERANCE / (count + antennas)
    for _ in range(_MAX_NEWTON_STEPS):
        speed = _speed_limit(users, weights, speed)
        for k in range(count):
            for a in range(antennas):
                whitened[k, a] = users.directions[k, a]
        divide(factor, whitened, False)
        for k in range(count):
            for j in range(k + 1):
                hessian[k, j] = square(inner(whitened, k, whitened, j))
            steps[1, k] = _demand(users, k, speed) / gap
            steps[0, k] = steps[1, k] + 1 / weights[k] - math.sqrt(hessian[k, k])
            # The 1e-14 is for users with one direction, who would make the matrix singular to rounding.
            hessian[k, k] = hessian[k, k] * (1 + 1e-14) + 1 / weights[k] ** 2
        if not cholesky(hessian):
            break
        divide(hessian, steps, False)
        distance = math.sqrt(inner(steps, 0, steps, 0).real)
        divide(hessian, steps, True)
        if distance < 0.9 and gap <= last_gap:
            _factorise(whitened, steps[0], 1.0, middle)
            break
        shrink = max(0.1, 0.99 * last_gap / gap) if distance < 0.9 else 1.0
        gap *= shrink
        length, before = 1.0, _barrier_terms(factor, weights)
        for _ in range(60):
            inside, gain = True, 0.0
            for k in range(count):
                move = length * (shrink * steps[0, k] + (1 - shrink) * steps[1, k])
                trial[k] = weights[k] + move
                inside &= trial[k] > 0
                gain += move * _demand(users, k, speed) / gap
            if inside and _factorise(users.directions, trial, -1.0, factor):
                gain += _barrier_terms(factor, trial) - before
                # Newton's method is sure to gain by a step this short, whatever rounding makes of the sum.
                if distance < 0.9 or length < 1 / (1 + distance) or gain > 0.3 * length * distance**2:
                    for k in range(count):
                        weights[k] = trial[k]
                    break
            length /= 2
    beams = np.empty((antennas, antennas), np.complex128)
    for r in range(antennas):
        for a in range(antennas):
            beams[r, a] = middle[a, r]
    divide(factor, beams, True)
    return beams


@inner_kernel
def _admit(users: _Users, speeds: FloatArray, admitted: int, most: int, enough: float) -> int:
    """Move up to `most` of the slowest users below `enough` up behind the first `admitted`. The new count."""
    last = min(admitted + most, speeds.size)
    for k in range(admitted, last):
        j = k
        for other in range(k + 1, speeds.size):
            j = other if speeds[other] < speeds[j] else j
        if not speeds[j] < enough:
            return k
        for column in (speeds, users.strength, users.need):
            column[k], column[j] = column[j], column[k]
        for a in range(users.directions.shape[1]):
            users.directions[k, a], users.directions[j, a] = users.directions[j, a], users.directions[k, a]
    return last


@kernel
def solve(channels: ComplexArray, need: FloatArray) -> tuple[ComplexArray, FloatArray]:
    """Solve one transmission in which every user has data.

    Most users are served in passing, so a round solves only for the slowest so far. Those who then fall
    behind are admitted to the next round, and those who are well ahead leave it.

    Returns
    -------
    beams : (rank, L)
        The covariance is the sum of their outer products, up to its scale.
    brackets : (rounds, 2)
        A lower and an upper bound on the least time, after each round.
    """
    count, antennas = channels.shape
    users = _Users(np.empty((count, antennas), np.complex128), np.empty(count), np.empty(count))
    speeds, brackets = np.empty(count), np.empty((MAX_ROUNDS, 2))
    for k in range(count):
        users.strength[k], users.need[k] = inner(channels, k, channels, k).real, need[k]
        speeds[k] = math.log1p(users.strength[k]) / need[k]
        for a in range(antennas):
            users.directions[k, a] = channels[k, a] * (1 / math.sqrt(users.strength[k]))
    per_round = max(_USERS_PER_ROUND, antennas)
    admitted = _admit(users, speeds, 0, per_round, math.inf)
    limit, sweeping, rounds = speeds[0], True, 0
    while True:
        slowest = _Users(users.directions[:admitted], users.strength[:admitted], users.need[:admitted])
        weights, before = np.empty(admitted), limit
        beams = _sweeps(slowest, limit, weights) if sweeping else _barrier(slowest, limit, weights)
        if _factorise(slowest.directions, weights, -1.0, np.empty((antennas, antennas), np.complex128)):
            limit = _speed_limit(slowest, weights, limit)
        power, reached, settled = 0.0, math.inf, True
        for r in range(len(beams)):
            power += inner(beams, r, beams, r).real
        for k in range(count):
            gain = 0.0
            for r in range(len(beams)):
                gain += square(inner(users.directions, k, beams, r)) / power
            speeds[k] = math.log1p(gain * users.strength[k]) / users.need[k] if gain > 0 else 0.0
            reached = min(reached, speeds[k])
            settled &= k >= admitted or limit <= speeds[k] * (1 + TOLERANCE)
        brackets[rounds, 0], brackets[rounds, 1] = 1 / limit, 1 / reached
        rounds += 1
        if limit <= reached * (1 + TOLERANCE) or rounds == MAX_ROUNDS or not (settled or sweeping):
            return beams, brackets[:rounds]
        sweeping &= settled
        if settled and limit < 0.9999 * before:  # only after progress, or users could come and go for ever
            admitted = _admit(users, speeds[:admitted], 0, admitted, 1.01 * limit)
        admitted = _admit(users, speeds, admitted, per_round, limit)


@kernel
def _in_their_span(channels: ComplexArray) -> ComplexArray:
    """(U, U) coordinates of the channels in an orthonormal basis of their span. Overwrites `channels`."""
    count, antennas = channels.shape
    coordinates = np.zeros((count, count), np.complex128)
    for k in range(count):
        length = math.sqrt(inner(channels, k, channels, k).real)
        coordinates[k, k] = length
        for j in range(k + 1, count if length > 0 else 0):
            coordinates[j, k] = inner(channels, k, channels, j) * (1 / length)
            for a in range(antennas):
                channels[j, a] -= channels[k, a] * (coordinates[j, k] * (1 / length))
    return coordinates


@kernel
def times(channels: ComplexArray, need: FloatArray, members: IntArray) -> FloatArray:
    """The time of each row of `members`, or NaN where it did not converge. A member of -1 is padding."""
    result = np.zeros(len(members))
    antennas = channels.shape[1]
    served, wanted = np.empty((members.shape[1], antennas), np.complex128), np.empty(members.shape[1])
    for n in range(len(members)):
        count = 0
        for user in members[n]:
            if user >= 0 and need[user] > 0:
                wanted[count] = need[user]
                for a in range(antennas):
                    served[count, a] = channels[user, a]
                count += 1
        if count > 0:
            compact = _in_their_span(served[:count]) if count < antennas else served[:count]
            brackets = solve(compact, wanted[:count])[1]
            low, high = brackets[-1, 0], brackets[-1, 1]
            result[n] = high if high <= low * (1 + ACCURACY) < math.inf else math.nan
    return result
