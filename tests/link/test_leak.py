"""A transmitter that knows only part of each channel."""

import numpy as np
import pytest
from support import rayleigh, reference

import cclib

STALE = reference("radio")["stale"]


def arguments(case):
    return np.array(case["real"]) + 1j * np.array(case["imag"]), case["sizes"], case["interference"]


@pytest.mark.parametrize(("solver", "tolerance"), [("duality", 1e-6), ("cvxpy", 1e-4)])
@pytest.mark.parametrize("case", STALE)
def test_both_solvers_match_the_reference_and_their_beams_reach_it(case, solver, tolerance):
    channels, sizes, interference = arguments(case)
    beams = cclib.beamform(channels, sizes, interference, leak=case["leak"], solver=solver)
    assert beams.time == pytest.approx(case["time"], rel=tolerance)

    gains = np.abs(channels.conj() @ beams.vectors.T) ** 2
    power = (np.abs(beams.vectors) ** 2).sum(axis=1)
    noise = 1 + (gains * interference).sum(axis=1) + case["leak"] * (power + interference @ power)
    assert power.sum() == pytest.approx(1)
    assert beams.rates == pytest.approx(np.log2(1 + gains.diagonal() / noise))


def test_the_solvers_agree_under_a_modem():
    channels, sizes, interference = arguments(STALE[4])
    keywords = {"leak": STALE[4]["leak"], "snr_gap_db": 4, "max_rate": 3}
    by_cvxpy = cclib.beamform(channels, sizes, interference, solver="cvxpy", **keywords)
    assert cclib.beamform(channels, sizes, interference, **keywords).time == pytest.approx(
        by_cvxpy.time, 1e-4
    )


@pytest.mark.parametrize("beamformer", ["optimal", "zero_forcing", "matched", lambda h, *_: h / abs(h)])
def test_for_users_who_hear_all_the_power_a_leak_is_noise(beamformer):
    rng = np.random.default_rng(0)
    channels, sizes, leak = rayleigh(rng, 3, 4), rng.uniform(0.1, 1, 3), rng.uniform(0, 9, 3)
    leaky = cclib.beamform(channels, sizes, np.ones((3, 3)), leak=leak, beamformer=beamformer)
    weakened = channels / np.sqrt(1 + leak)[:, None]
    plain = cclib.beamform(weakened, sizes, np.ones((3, 3)), beamformer=beamformer)
    assert leaky.time == pytest.approx(plain.time, rel=2e-6)


@pytest.mark.parametrize("beamformer", ["optimal", "zero_forcing"])
@pytest.mark.parametrize("error", [1e-4, 0.02, 0.6])
@pytest.mark.parametrize("snr_db", [(-20, 0), (0, 30), (30, 70), (-10, 60)])
def test_the_fast_path_gives_the_sum_over_the_transmissions(snr_db, error, beamformer):
    rng = np.random.default_rng(1)
    for _ in range(4):
        channels, cached = rayleigh(rng, 11, 3, snr_db), rng.uniform(0.3, 0.9, 11)
        leak = error * (np.abs(channels) ** 2).mean(axis=1)
        each = [
            cclib.beamform(
                t.channels, t.sizes, t.interference, leak=leak[t.users], beamformer=beamformer
            ).time
            for t in cclib.transmissions(channels, cached)
        ]
        whole = cclib.delivery_time(channels, cached, leak=leak, beamformer=beamformer)
        assert whole == pytest.approx(sum(each), rel=2e-6)


@pytest.mark.parametrize(("leak", "message"), [([1, -1], "leak must be at least 0"), ([1], r"shape \(2,\)")])
def test_a_faulty_leak_is_named(leak, message):
    with pytest.raises(cclib.InputError, match=message):
        cclib.beamform(np.eye(2), [1, 1], np.eye(2), leak=leak)
