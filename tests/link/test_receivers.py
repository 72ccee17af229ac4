"""Users with several antennas: their layers, and their two receivers."""

import numpy as np
import pytest
from support import rayleigh, reference

import cclib

CASES = reference("radio")["receivers"]


def matrices(rng, users, ports, antennas, snr_db=(0, 25)):
    amplitudes = 10 ** (rng.uniform(*snr_db, (users, 1, 1)) / 20)
    return amplitudes * rayleigh(rng, users * ports, antennas, (0, 0)).reshape(users, ports, antennas)


def layer_hears(interference, layers):
    hears = np.kron(np.array(interference) + np.eye(len(interference)), np.ones((layers, layers))) > 0
    return hears & ~np.eye(len(hears), dtype=bool)


def achieved_time(channels, interference, layers, beams, leak=0):
    """From the signal model alone: layer k receives c_k^H y, where antenna g hears h_g^H x."""
    assert np.linalg.norm(beams.combiners, axis=1) == pytest.approx(1)
    assert np.linalg.norm(beams.vectors) == pytest.approx(1)
    at_antennas = channels.repeat(layers, axis=0).conj() @ beams.vectors.T
    gains = np.abs(np.einsum("kg,kgi->ki", beams.combiners.conj(), at_antennas)) ** 2
    hears, power = layer_hears(interference, layers), np.linalg.norm(beams.vectors, axis=1) ** 2
    noise = 1 + (gains * hears).sum(axis=1) + leak * (power + hears @ power)
    sent = beams.sizes > 0
    return (beams.sizes[sent] / np.log2(1 + gains.diagonal() / noise)[sent]).max()


def plain_alternation(channels, sizes, interference, layers, leak):
    """Ten rounds of the best beams for the combiners, and the MMSE combiners for those beams."""
    start = cclib.beamform(channels, sizes, interference, layers=layers, leak=leak)
    own, leak, hears = channels.repeat(layers, axis=0), leak.repeat(layers), layer_hears(interference, layers)
    beams, combiners = start, start.combiners.copy()
    for _ in range(10):
        power = np.linalg.norm(beams.vectors, axis=1) ** 2
        for k in np.flatnonzero(start.sizes):
            received = own[k].conj() @ beams.vectors.T
            noise = (1 + leak[k] * (power[k] + power[hears[k]].sum())) * np.eye(len(received))
            combiner = np.linalg.solve(
                noise + received[:, hears[k]] @ received[:, hears[k]].conj().T, received[:, k]
            )
            combiners[k] = combiner / np.linalg.norm(combiner)
        beams = cclib.beamform(np.einsum("kg,kga->ka", combiners, own), start.sizes, hears, leak=leak)
    return beams.time


@pytest.mark.parametrize("case", CASES)
def test_strongest_matches_the_reference_and_mmse_matches_or_beats_it(case):
    channels = np.array(case["real"]) + 1j * np.array(case["imag"])
    times = {}
    for receiver in ("strongest", "mmse"):
        beams = cclib.beamform(
            channels, case["sizes"], case["interference"], layers=case["layers"], receiver=receiver
        )
        times[receiver] = beams.time
        assert achieved_time(channels, case["interference"], case["layers"], beams) == pytest.approx(
            beams.time
        )
        assert beams.sizes.reshape(len(channels), -1).sum(axis=1) == pytest.approx(case["sizes"])
    assert times["strongest"] == pytest.approx(case["strongest"], rel=1e-6)
    assert times["mmse"] <= case["mmse"] * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_mmse_is_no_slower_than_ten_plain_updates_under_any_pattern_and_leak(seed):
    rng = np.random.default_rng(seed)
    layers, ports = rng.integers(1, 3), rng.integers(2, 6)
    channels, sizes = matrices(rng, 4, ports, 4), rng.uniform(0.1, 0.6, 4)
    interference, leak = rng.random((4, 4)) < 0.6 / layers, rng.uniform(0, 2, 4) * (seed % 2)
    beams = cclib.beamform(channels, sizes, interference, layers=layers, leak=leak, receiver="mmse")
    assert achieved_time(channels, interference, layers, beams, leak.repeat(layers)) == pytest.approx(
        beams.time
    )
    assert beams.time <= plain_alternation(channels, sizes, interference, layers, leak) * (1 + 1e-4)


@pytest.mark.parametrize(
    "keywords", [{"beamformer": "zero_forcing"}, {"beamformer": "matched"}, {"solver": "cvxpy"}]
)
def test_mmse_helps_every_beamformer_and_solver(keywords):
    channels = matrices(np.random.default_rng(0), 3, 2, 3)
    problem = channels, [0.3, 0.2, 0.4], np.ones((3, 3))
    beams = cclib.beamform(*problem, receiver="mmse", **keywords)
    assert achieved_time(channels, problem[2], 1, beams) == pytest.approx(beams.time)
    assert beams.time < 0.98 * cclib.beamform(*problem, **keywords).time


@pytest.mark.parametrize(("ports", "antennas"), [(2, 6), (4, 4), (16, 3)])
def test_a_lone_users_layers_have_the_singular_values(ports, antennas):
    channels = matrices(np.random.default_rng(0), 1, ports, antennas, (25, 25))
    beams = cclib.beamform(channels, [1], [[0]], layers=2)
    singular = np.linalg.svd(channels[0], compute_uv=False)[:2]
    assert np.linalg.norm(beams.combiners @ channels[0], axis=1) == pytest.approx(singular)
    rates = np.log2(1 + singular**2 / 16)
    assert beams.sizes == pytest.approx(rates / rates.sum())


@pytest.mark.parametrize("receiver", ["strongest", "mmse"])
@pytest.mark.parametrize("beamformer", ["optimal", "zero_forcing"])
@pytest.mark.parametrize("fault", ["a port 200 dB down", "a dead first port", "rank 1"])
def test_a_layer_that_carries_nothing_does_no_harm(fault, beamformer, receiver):
    channels = matrices(np.random.default_rng(0), 6, 2, 4)
    if fault == "rank 1":
        channels[:, 1] = 1j * channels[:, 0]
        alone = np.sqrt(2) * channels[:, 0]
    else:
        channels[:, 0] *= 0 if "dead" in fault else 1e-10
        alone = channels[:, 1]
    cached, keywords = np.full(6, 0.4), {"streams": 2, "beamformer": beamformer}
    two_layers = cclib.delivery_time(channels, cached, layers=2, receiver=receiver, **keywords)
    assert two_layers == pytest.approx(cclib.delivery_time(alone, cached, **keywords), rel=1e-5)


@pytest.mark.parametrize(("layers", "dof"), [(1, 8), (2, 12)])
def test_the_rate_grows_by_g_t_plus_l_bits_for_each_doubling_of_a_high_snr(layers, dof):
    channels, cached = matrices(np.random.default_rng(0), 12, 2, 4, (90, 90)), np.full(12, 1 / 3)
    low, high = (8 / cclib.delivery_time(gain * channels, cached, layers=layers) for gain in (1, 2))
    assert (high - low) / 2 == pytest.approx(dof, rel=0.01)
    scenario = cclib.Scenario(users=12, antennas=4, receive_antennas=2, cache_fraction=1 / 3)
    described = cclib.describe(scenario, cclib.Scheme("a", "uniform", layers=layers))
    assert described["dof"][0] == pytest.approx(dof)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"layers": 3}, "got 3 for 2 receive antennas"),
        ({"layers": 2, "streams": 3}, "streams times layers must be at most antennas, got 3 x 2 with 4"),
        ({"receiver": "mmes"}, "did you mean mmse"),
    ],
)
def test_what_the_antennas_cannot_carry_is_refused(keywords, message):
    with pytest.raises(cclib.InputError, match=message):
        cclib.delivery_time(matrices(np.random.default_rng(0), 6, 2, 4), np.zeros(6), **keywords)
