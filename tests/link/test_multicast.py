import sys
import threading

import numpy as np
import pytest
from support import channels_of, rayleigh, reference

import cclib
from cclib.link import multicast_sdp
from cclib.link.kernels import multicast_dual
from cclib.link.multicast import multicast_times
from cclib.paper.signal_model import interference_free_time

BOTH = pytest.mark.parametrize("solver, tolerance", [("duality", 1.1e-6), ("cvxpy", 1e-5)])


def achieved_time(channels, sizes, result):
    """The signal model, written out user by user."""
    covariance = result.covariance
    assert np.abs(covariance - covariance.conj().T).max() < 1e-14
    assert np.linalg.eigvalsh(covariance).min() > -1e-14
    assert np.trace(covariance) == pytest.approx(1, abs=1e-12)
    rates = np.array([np.log1p(np.vdot(h, covariance @ h).real) / np.log(2) for h in channels])
    assert result.rates == pytest.approx(rates, rel=1e-9, abs=1e-9)
    return (sizes / rates).max()


def hard_case(seed):
    """Channels that are generic, repeated, nearly parallel or orthogonal, and sizes that tie or spread."""
    rng = np.random.default_rng(seed)
    users, antennas = rng.integers(1, 30 if seed % 5 == 0 else 10), rng.integers(1, 7)
    fading = rayleigh(rng, users, antennas, (0, 0))
    shapes = [
        fading,
        fading[rng.integers(users // 2 + 1, size=users)],
        fading[:1] + 10 ** rng.uniform(-9, -1) * fading,
        np.eye(antennas)[rng.integers(antennas, size=users)] + 0j,
    ]
    snr_db = rng.uniform(*[(-40, 60), (-40, -40), (60, 60), (0, 20)][rng.integers(4)], size=(users, 1))
    channels = shapes[seed % 4] * 10 ** (snr_db / 20)
    sizes = [np.ones(users), 10 ** rng.uniform(-6, 0, users), np.log1p(np.linalg.norm(channels, axis=1) ** 2)]
    return channels, sizes[seed % 3]


@BOTH
@pytest.mark.parametrize("case", reference("multicast"))
def test_both_solvers_match_the_reference(case, solver, tolerance):
    channels, sizes = channels_of(case), np.array(case["sizes"])
    result = cclib.multicast(channels, sizes, solver)
    assert result.time == pytest.approx(case["time"], rel=tolerance)
    assert achieved_time(channels, sizes, result) == pytest.approx(case["time"], rel=tolerance)


@BOTH
@pytest.mark.parametrize("snr_db", [-40, 10, 60])
@pytest.mark.parametrize(
    "users, direction", [(1, [0.6, 0.8j]), (5, [1]), (2, [0, 0.6, 0.8j]), (5, [0.6, 0.8j])]
)
def test_users_on_one_direction_each_get_their_whole_channel(users, direction, snr_db, solver, tolerance):
    rng = np.random.default_rng(users)
    amplitudes, sizes = rayleigh(rng, users, 1, (snr_db, snr_db)), rng.uniform(0.1, 1, users)
    time = (sizes / np.log2(1 + np.abs(amplitudes[:, 0]) ** 2)).max()
    assert cclib.multicast(amplitudes * direction, sizes, solver).time == pytest.approx(time, rel=tolerance)


@BOTH
@pytest.mark.parametrize("snr_db", [-40, 10, 60])
def test_orthogonal_users_split_the_power(snr_db, solver, tolerance):
    channels = 10 ** (snr_db / 20) * np.fft.fft(np.eye(4)) / 2
    time = 3 / np.log2(1 + 10 ** (snr_db / 10) / 4)
    assert cclib.multicast(channels, [3] * 4, solver).time == pytest.approx(time, rel=tolerance)


@BOTH
@pytest.mark.parametrize("antennas", [2, 3])
def test_users_in_every_direction_need_a_covariance_of_full_rank(antennas, solver, tolerance):
    """The L + 1 mutually unbiased bases in a prime dimension L leave only Q = I / L."""
    n = np.arange(antennas)
    chirps = [np.exp(2j * np.pi * b * n**2 / (4 if antennas == 2 else antennas)) for b in n]
    bases = [np.fft.fft(np.eye(antennas), norm="ortho") * chirp for chirp in chirps]
    channels = 3 * np.vstack([np.eye(antennas), *bases])
    result = cclib.multicast(channels, np.ones(len(channels)), solver)
    assert result.time == pytest.approx(1 / np.log2(1 + 9 / antennas), rel=tolerance)
    assert result.covariance == pytest.approx(np.eye(antennas) / antennas, abs=1e-4)


def test_the_dual_solver_closes_its_gap_on_hard_cases():
    for seed in range(600):
        channels, sizes = hard_case(seed)
        result = cclib.multicast(channels, sizes)
        assert result.time == pytest.approx(result.brackets[-1, 0], rel=1.1e-6)
        assert result.brackets[:, 0].max() <= result.time * (1 + 1e-9)
        assert achieved_time(channels, sizes, result) == pytest.approx(result.time, rel=1e-6)
        assert result.time <= interference_free_time(channels, sizes) * (1 + 1.1e-6)
        batch = multicast_times(channels, sizes, np.arange(len(sizes))[None])
        assert batch == pytest.approx([result.time], rel=1.1e-6)


@pytest.mark.parametrize("seed", range(24))
def test_neither_solver_beats_the_others_lower_bound(seed):
    dual, convex = (cclib.multicast(*hard_case(seed), solver) for solver in ("duality", "cvxpy"))
    assert convex.brackets[-1, 0] <= dual.time * (1 + 1e-9)
    assert dual.brackets[-1, 0] <= convex.time * (1 + 1e-9)


def test_a_thousand_users_on_64_antennas():
    rng = np.random.default_rng(0)
    channels, sizes = rayleigh(rng, 1000, 64, (0, 40)), rng.uniform(0.1, 1, 1000)
    result = cclib.multicast(channels, sizes)
    assert achieved_time(channels, sizes, result) == pytest.approx(result.brackets[-1, 0], rel=1.1e-6)


@pytest.mark.parametrize("snr_db", [-40, 60])
@pytest.mark.parametrize("antennas", [2, 12])
def test_many_equal_users_who_enter_and_leave_the_rounds(antennas, snr_db):
    channels, sizes = rayleigh(np.random.default_rng(0), 200, antennas, (0, 0)), np.ones(200)
    channels *= 10 ** (snr_db / 20) / np.linalg.norm(channels, axis=1)[:, None]
    result = cclib.multicast(channels, sizes)
    assert achieved_time(channels, sizes, result) == pytest.approx(result.brackets[-1, 0], rel=1.1e-6)
    assert result.brackets[:, 0].max() <= result.time * (1 + 1e-9)


def test_other_threads_run_during_a_batch():
    batch = rayleigh(np.random.default_rng(0), 9, 6), np.ones(9), np.tile(np.arange(9), (1000, 1))
    multicast_dual.times(*batch)
    interrupted, calls = threading.Event(), []

    def work():
        while not interrupted.is_set() and len(calls) < 100:
            calls.append(multicast_dual.times(*batch))

    worker, interval = threading.Thread(target=work), sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so the worker keeps the interpreter unless the kernel lets go of it
    try:
        worker.start()
        interrupted.set()
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert len(calls) < 100


@BOTH
def test_a_user_without_data_is_not_served(solver, tolerance):
    result = cclib.multicast([[3, 4j], [4, -3j], [0, 0]], [2, 0, 0], solver)
    assert result.rates == pytest.approx([np.log2(26), 0, 0], abs=tolerance)
    idle = cclib.multicast([[1, 1]], [0], solver)
    assert idle.time == 0 and idle.covariance.tolist() == [[0, 0], [0, 0]]


@BOTH
def test_a_batch_skips_padding_and_users_without_data(solver, tolerance):
    channels, sizes = np.array([[1, 0], [0, 1j], [0, 0], [0.1, 0.1]]), np.array([1.0, 1, 0, 5])
    members = np.array([[0, 1, 2], [-1, 1, -1], [2, -1, -1], [-1, -1, -1]])
    times = multicast_times(channels, sizes, members, solver)
    assert times == pytest.approx([1 / np.log2(1.5), 1, 0, 0], rel=tolerance)


@pytest.mark.parametrize(
    "arguments, message",
    [
        (([[1, np.nan], [1, 2]], [1, 1]), r"channels must be finite.*\[0, 1\]"),
        (([1, 2], [1, 1]), "channels must have shape"),
        ((np.eye(2), [1, 1, 1]), r"sizes must have shape \(2,\)"),
        ((np.eye(2), [1, -1]), "sizes must be at least 0"),
        (([[1, 1], [0, 0]], [1, 1]), "user 1 has a zero channel"),
        ((np.eye(2), [1, 1], "cvx"), "did you mean cvxpy"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(cclib.InputError, match=message):
        cclib.multicast(*arguments)


@BOTH
def test_a_solver_that_stops_just_short_says_so(monkeypatch, solver, tolerance):
    beams, bound = np.ones((1, 1), complex), 1 / np.log2(10) / (1 + 1.5 * tolerance)
    for module in (multicast_dual, multicast_sdp):
        monkeypatch.setattr(module, "solve", lambda *_: (beams, np.array([[bound, bound]])))
    with pytest.raises(cclib.ConvergenceError, match=f"{solver} solver did not converge"):
        cclib.multicast([[3]], [1], solver)


def test_cvxpy_says_so_when_it_fails(monkeypatch):
    monkeypatch.setattr(multicast_sdp, "run_clarabel", lambda _: "solver_error")
    with pytest.raises(cclib.ConvergenceError, match="cvxpy solver did not converge"):
        cclib.multicast(np.eye(2) * [3, 30], [1, 2], "cvxpy")


@pytest.mark.filterwarnings("ignore:overflow")
def test_a_batch_names_the_transmission_that_failed():
    channels = np.array([[1, 2], [1e200, 1], [1, 1e200j]])
    with pytest.raises(cclib.ConvergenceError, match=r"multicast to users 1, 2$"):
        multicast_times(channels, np.ones(3), np.array([[0, -1, -1], [1, 2, -1]]))
