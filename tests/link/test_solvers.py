import cvxpy as cp
import numpy as np
import pytest
from support import TOLERANCES, channels_of, rayleigh, reference

import cclib
from cclib.link.kernels import duality


def achieved_time(channels, sizes, interference, vectors):
    """The signal model, written out user by user."""
    assert np.linalg.norm(vectors) ** 2 <= 1 + 1e-9
    times = []
    for k, h in enumerate(channels):
        power = [abs(np.vdot(h, v)) ** 2 for v in vectors]
        noise = 1 + sum(p for i, p in enumerate(power) if i != k and interference[k][i])
        times.append(sizes[k] * np.log(2) / np.log1p(power[k] / noise))
    return max(times)


def random_case(seed, snr_db):
    rng = np.random.default_rng(seed)
    users, antennas = rng.integers(1, 9), rng.integers(1, 6)
    return (
        rayleigh(rng, users, antennas, snr_db),
        rng.uniform(0.05, 1, users),
        rng.random((users, users)) < 0.4,
    )


@pytest.mark.parametrize("solver, tolerance", TOLERANCES)
@pytest.mark.parametrize("case", reference("beamforming"), ids=lambda case: case["name"])
def test_both_solvers_match_the_reference(case, solver, tolerance):
    problem = channels_of(case), case["sizes"], case["interference"]
    beams = cclib.beamform(*problem, solver=solver)
    assert beams.time == pytest.approx(case["time"], rel=tolerance)
    assert achieved_time(*problem, beams.vectors) == pytest.approx(case["time"], rel=tolerance)


@pytest.mark.parametrize("seed", range(25))
def test_the_solvers_agree_on_one_sided_interference(seed):
    problem = random_case(seed, (-10, 30))
    assert cclib.beamform(*problem).time == pytest.approx(
        cclib.beamform(*problem, solver="cvxpy").time, rel=1e-3
    )


def test_the_dual_solver_holds_its_tolerance_from_minus_40_to_60_db():
    for seed in range(500):
        problem = random_case(seed, (-40, 60))
        beams = cclib.beamform(*problem)
        assert achieved_time(*problem, beams.vectors) == pytest.approx(beams.brackets[-1, 0], rel=2e-6)
        assert beams.brackets[:, 0].max() <= beams.time * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_cvxpy_confirms_the_dual_solver_with_both_extremes_in_one_transmission(seed):
    rng = np.random.default_rng(seed)
    channels = rayleigh(rng, 4, 3, (0, 0)) * 10 ** (np.array([[-40], [0], [30], [60]]) / 20)
    problem = channels, rng.uniform(0.1, 1, 4), rng.random((4, 4)) < 0.6
    assert cclib.beamform(*problem).time == pytest.approx(
        cclib.beamform(*problem, solver="cvxpy").time, rel=1e-3
    )


@pytest.mark.parametrize("snr_db", [-40, 0, 30, 60])
@pytest.mark.parametrize("users", [2, 5])
def test_parallel_channels_give_the_closed_form(users, snr_db):
    """Equal users on one direction share the power evenly, and hear each other in full."""
    snr = 10 ** (snr_db / 10)
    channels = np.sqrt(snr) * np.exp(1j * np.arange(users))[:, None] * [0.6, 0.8j]
    time = np.log(2) / np.log1p(snr / (users + snr * (users - 1)))
    assert cclib.beamform(channels, np.ones(users), np.ones((users, users))).time == pytest.approx(
        time, rel=1e-6
    )


@pytest.mark.parametrize("solver, tolerance", TOLERANCES)
def test_a_zero_size_takes_no_power(solver, tolerance):
    beams = cclib.beamform([[3, 4j], [1, 1], [0, 0]], [2, 0, 0], np.ones((3, 3)), solver=solver)
    assert not beams.vectors[1:].any()
    assert beams.time == pytest.approx(2 / np.log2(26), rel=tolerance)
    assert cclib.beamform([[1, 1]], [0], [[0]], solver=solver).time == 0


@pytest.mark.parametrize(
    "channels, sizes, interference, message",
    [
        ([[1, np.nan], [1, 2]], [1, 1], np.eye(2), r"channels must be finite.*\[0, 1\]"),
        ([1, 2], [1, 1], np.eye(2), "channels must have shape"),
        (np.eye(2), [1, 1, 1], np.eye(2), r"sizes must have shape \(2,\)"),
        (np.eye(2), [1, -1], np.eye(2), "sizes must be at least 0"),
        (np.eye(2), [1, 1], np.eye(3), r"interference must have shape \(2, 2\)"),
        ([[1, 1], [0, 0]], [1, 1], np.eye(2), "user 1 has a zero channel"),
    ],
)
def test_bad_input_is_named(channels, sizes, interference, message):
    with pytest.raises(ValueError, match=message):
        cclib.beamform(channels, sizes, interference)


def test_a_solver_that_stops_short_says_so(monkeypatch):
    monkeypatch.setattr(duality, "MAX_ROUNDS", 1)
    # Compiled code would not see the new limit.
    for name in ("solve_uplink", "inner", "square", "scale_to_sum_1", "bracket", "one_group"):
        monkeypatch.setattr(duality, name, getattr(duality, name).py_func)
    with pytest.raises(cclib.ConvergenceError, match="did not converge"):
        cclib.beamform(rayleigh(np.random.default_rng(0), 4, 4), np.ones(4), np.ones((4, 4)))


def two_profiles(seed, snr_db):
    rng, profile = np.random.default_rng(seed), np.arange(8) % 2
    return rayleigh(rng, 8, 4, snr_db), rng.uniform(0.1, 1, 8), profile[:, None] == profile


@pytest.mark.parametrize("seed", [0, 2, 10, 11])
def test_cvxpy_holds_beyond_90_db(seed):
    """In plain coordinates Clarabel fails on some steps of these cases."""
    problem = two_profiles(seed, (90, 120))
    beams = cclib.beamform(*problem, solver="cvxpy")
    assert beams.time == pytest.approx(cclib.beamform(*problem).time, rel=2e-4)
    assert beams.time <= beams.brackets[-1, 0] * (1 + 1e-4)


def fail_on(monkeypatch, failing, fault):
    """Make the solves with these numbers raise an error, or stop after two iterations."""
    solve, numbers = cp.Problem.solve, iter(range(1000))

    def unreliable(problem, **options):
        if next(numbers) not in failing:
            return solve(problem, **options)
        if fault == "error":
            raise cp.SolverError
        return solve(problem, **options, max_iter=2)

    monkeypatch.setattr(cp.Problem, "solve", unreliable)


@pytest.mark.parametrize("fault", ["error", "early stop"])
@pytest.mark.parametrize("failing", [range(0, 1000, 2), range(1, 1000, 2)])
def test_a_failed_step_moves_no_bound(monkeypatch, failing, fault):
    """Two users share one antenna, so the shortest times are infeasible at any power."""
    fail_on(monkeypatch, failing, fault)
    beams = cclib.beamform(np.full((2, 1), 10), [1, 2], np.ones((2, 2)), solver="cvxpy")
    shares = 1 - 2 ** (-np.array([1, 2]) / beams.time)  # of the 101 that each receives, noise included
    assert 101 * shares.sum() == pytest.approx(100, rel=1e-4)


@pytest.mark.parametrize("fault", ["error", "early stop"])
@pytest.mark.parametrize("first", [0, 1])
def test_cvxpy_says_so_when_every_step_fails(monkeypatch, first, fault):
    fail_on(monkeypatch, range(first, 1000), fault)
    with pytest.raises(cclib.ConvergenceError, match="cvxpy solver did not converge"):
        cclib.beamform(*two_profiles(0, (10, 20)), solver="cvxpy")
