"""The least power at which one cache profile reaches a speed.

A speed gives each user a target SINR. Where no user disturbs another, because it is alone or by zero forcing,
the power has a closed form. Otherwise it is the sum of the dual powers, which Newton's method finds.
"""

import math
from typing import NamedTuple

from cclib.link.kernels.algebra import invert_negated, square
from cclib.link.kernels.compiled import inner_kernel, pasted_kernel
from cclib.link.kernels.profile_memory import (
    CUBIC,
    DUAL,
    DUAL_SLOPE,
    LINEAR,
    QUADRATIC,
    SINR,
    SINR_SLOPE,
    Profiles,
)

_MAX_NEWTON_STEPS = 60
_LAST_DUAL_STEP = 2e-4  # Newton's method leaves about the square of its last step


class Power(NamedTuple):
    """What a profile needs at one speed, with the derivatives by the log speed. It may hold NaN.

    Without leaks, the profile needs the sum of its dual powers. With them, every user's noise in the uplink
    grows by the same factor, and it needs that sum over 1 - `leaked`.
    """

    dual_sum: float
    dual_growth: float
    leaked: float  # the sum of each dual power times its user's leak
    leaked_growth: float


@inner_kernel
def least_power(profiles: Profiles, profile: int, log_speed: float, rough_step: float) -> Power:
    """A profile's least power at this speed.

    A search for full power needs few digits while it is far off. It may name a `rough_step`, a last Newton
    step that is then good enough. With 0, the result is always accurate.
    """
    speed = math.exp(log_speed)
    moved = max(log_speed - profiles.solved[profile], -1.0)
    profiles.solved[profile] = log_speed
    if undisturbed(profiles, profile):
        return _power_without_interference(profiles, profile, speed)

    _aim(profiles, profile, speed, moved)
    for _ in range(_MAX_NEWTON_STEPS):
        _linearise(profiles, profile)
        step = _newton_step(profiles, profile)
        if step == math.inf:
            _raise_duals(profiles, profile)
            continue
        power = Power(0.0, 0.0, 0.0, 0.0)
        for k in range(profiles.users[profile]):
            dual = profiles.dual[profile, k]
            power = _with_user(
                power, dual, dual * profiles.trend[profile, k, LINEAR], profiles.leak[profile, k]
            )
        rough_enough = step < min(2 * abs(power.dual_sum + power.leaked - 1), rough_step)
        if step < _LAST_DUAL_STEP or rough_enough:
            return power
    return Power(math.nan, math.nan, math.nan, math.nan)


@inner_kernel
def _with_user(power: Power, dual: float, growth: float, leak: float) -> Power:
    return Power(
        power.dual_sum + dual,
        power.dual_growth + growth,
        power.leaked + leak * dual,
        power.leaked_growth + leak * growth,
    )


@pasted_kernel
def undisturbed(profiles: Profiles, profile: int) -> bool:
    """Whether no user of the profile hears another's stream."""
    return profiles.zero_forcing or profiles.users[profile] == 1


@inner_kernel
def _sinr_for(nats: float) -> float:
    """The SINR at which Shannon's rate is so many nats."""
    if nats < 0.1:
        return math.expm1(nats)
    return math.exp(nats) - 1  # this takes half the time, and is accurate enough here


@pasted_kernel
def _power_without_interference(profiles: Profiles, profile: int, speed: float) -> Power:
    """`least_power` in closed form: each user takes its target SINR over its gain."""
    power = Power(0.0, 0.0, 0.0, 0.0)
    for k in range(profiles.users[profile]):
        nats = profiles.need[profile, k] * speed
        target = _sinr_for(nats)
        cost = profiles.gap / profiles.gain[profile, k]
        power = _with_user(power, cost * target, cost * (1 + target) * nats, profiles.leak[profile, k])
    return power


@pasted_kernel
def _aim(profiles: Profiles, profile: int, speed: float, moved: float) -> None:
    """Set the SINR targets of a new speed, and guess the dual powers that meet them.

    `moved` is the change of log speed since the last solution. A dual power of 0 means that there was none.
    """
    trend = profiles.trend
    for k in range(profiles.users[profile]):
        nats = profiles.need[profile, k] * speed
        sinr = _sinr_for(nats)
        target = profiles.gap * sinr
        profiles.target[k, SINR] = target
        profiles.target[k, SINR_SLOPE] = nats + nats / sinr

        dual = profiles.dual[profile, k]
        slope = trend[profile, k, LINEAR]
        profiles.before[k, DUAL] = dual
        profiles.before[k, DUAL_SLOPE] = slope
        if dual == 0:
            profiles.dual[profile, k] = target * (1 + target) / profiles.gain[profile, k]
        else:
            bend = trend[profile, k, QUADRATIC] + moved * trend[profile, k, CUBIC]
            profiles.dual[profile, k] = dual * math.exp(moved * (slope + moved * bend))
        trend[profile, k, QUADRATIC] = 0.0
        trend[profile, k, CUBIC] = 0.0


@pasted_kernel
def _raise_duals(profiles: Profiles, profile: int) -> None:
    """Recover from a failed step. More power turns the receivers to zero forcing, which meets any target."""
    for k in range(profiles.users[profile]):
        alone = profiles.target[k, SINR] / profiles.gain[profile, k]
        profiles.dual[profile, k] = 8 * max(profiles.dual[profile, k], alone)


@inner_kernel
def _linearise(profiles: Profiles, profile: int) -> None:
    """Set `system` to the equations for the factors by which the dual powers meet their targets.

    With G the Gram matrix and D the dual powers on a diagonal, E = (G + D^-1)^-1 holds everything: user k's
    mean squared error is E_kk / D_k, and the other entries give the derivatives of its SINR. The same
    equations, with a second right-hand side, give the slopes of the dual powers.
    """
    users = profiles.users[profile]
    factors, slopes = users, users + 1  # the columns of the right-hand sides
    gram, reciprocal, system = profiles.gram, profiles.reciprocal, profiles.system

    minus_e = profiles.inverse
    for k in range(users):
        reciprocal[k] = 1 / profiles.dual[profile, k]
        for j in range(k + 1):
            minus_e[k, j] = gram[profile, k, j]
        minus_e[k, k] += reciprocal[k]
    invert_negated(minus_e, users)

    for k in range(users):
        error = -minus_e[k, k].real * reciprocal[k]
        signal = 1 - error
        if signal < 1e-4:  # the subtraction has lost digits, so take the diagonal of E G
            signal = 0.0
            for j in range(users):
                row, column = max(k, j), min(k, j)
                product = minus_e[row, column] * gram[profile, row, column].conjugate()
                signal -= product.real
        weight = profiles.target[k, SINR] / signal**2
        noise = weight * signal * error
        for j in range(users):
            row, column = max(k, j), min(k, j)
            leak = weight * reciprocal[k] * reciprocal[j] * square(minus_e[row, column])
            system[k, j] = -leak if j != k else 1.0
            noise -= leak if j != k else 0.0
        system[k, factors] = noise
        system[k, slopes] = profiles.target[k, SINR_SLOPE]


@pasted_kernel
def _newton_step(profiles: Profiles, profile: int) -> float:
    """Solve `system` by elimination, move the dual powers, and return their largest relative change.

    It is infinite if no powers meet the targets with the present receivers.
    """
    users = profiles.users[profile]
    factors, slopes = users, users + 1  # the columns of the right-hand sides
    system = profiles.system

    for k in range(users):
        if not system[k, k] > 0:
            return math.inf
        system[k, k] = 1 / system[k, k]  # from here on, the diagonal holds the pivots' reciprocals
        for i in range(k + 1, users):
            ratio = system[i, k] * system[k, k]
            for j in range(k + 1, users + 2):
                system[i, j] -= ratio * system[k, j]

    step = 0.0
    for k in range(users - 1, -1, -1):
        factor, slope = system[k, factors], system[k, slopes]
        for j in range(k + 1, users):
            factor -= system[k, j] * system[j, factors]
            slope -= system[k, j] * profiles.trend[profile, j, LINEAR]
        slope *= system[k, k]
        system[k, factors] = factor * system[k, k]
        profiles.trend[profile, k, LINEAR] = slope
        if not system[k, factors] > 0:
            return math.inf
        profiles.dual[profile, k] *= system[k, factors]
        step = max(step, abs(system[k, factors] - 1))
    return step


@inner_kernel
def fit_trends(profiles: Profiles, profile: int, moved: float) -> None:
    """Lay a cubic through each dual power's last two solutions. The next node then takes one Newton step."""
    for k in range(profiles.users[profile]):
        chord = math.log(profiles.dual[profile, k] / profiles.before[k, DUAL]) / moved
        slope = profiles.trend[profile, k, LINEAR]
        slope_before = profiles.before[k, DUAL_SLOPE]
        profiles.trend[profile, k, QUADRATIC] = (2 * slope + slope_before - 3 * chord) / moved
        profiles.trend[profile, k, CUBIC] = (slope + slope_before - 2 * chord) / moved**2
