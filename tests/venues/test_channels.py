"""Line of sight, estimation error, several transmitters and channel maps."""

import numpy as np
import pytest
from support import PAPER, p95, rayleigh

import cclib
from cclib.study.scenario_parts import errors_of, room_of
from cclib.venues import draws, rician

TWO = [(7.5, 15), (22.5, 15)]


def drawn(scenario, drops):
    keys = draws.drop_keys(draws.root_key(1), np.zeros(drops, np.int64), np.arange(drops))
    room = room_of(scenario, 0)
    seats = room.seat(keys, scenario.users, None)
    matrices, _ = errors_of(scenario).known(room, seats, np.zeros(1, int))
    return seats.cells, matrices[:, :, 0]


def test_the_expected_rate_matches_an_independent_integration():
    assert rician.rician_rate(np.array([[3.0]]), 10 / 11, 6) == pytest.approx([4.228997], abs=1e-6)
    assert rician.rician_rate(np.array([[10.0, 1]]), 0, 2) == pytest.approx([4.254583], abs=1e-6)


@pytest.mark.parametrize(
    "fields",
    [
        {"rician_k_db": 10},
        {"csi_error": 0.05},
        {"transmitters": [(0, 0), (2, 1)]},
        {"transmitters": [(0, 0), (2, 1), (1, 1)], "rician_k_db": 3, "csi_error": 0.2, "room_depth_m": 3},
    ],
)
@pytest.mark.filterwarnings("ignore:with several transmitters:cclib.ResultWarning")
def test_expected_rates_are_the_mean_over_the_channels_drawn(fields):
    scenario = cclib.Scenario(room_size_m=2, **fields)
    cells, channels = drawn(scenario, 3000)
    rates = np.log2(1 + (np.abs(channels) ** 2).sum(axis=2))
    means = np.bincount(cells.ravel(), rates.ravel()) / np.bincount(cells.ravel())
    assert cclib.allocation_table(scenario).rate.to_numpy() == pytest.approx(means, abs=0.02)


def test_a_strong_line_of_sight_steers_along_x():
    scenario = cclib.Scenario(rician_k_db=60, shadowing_db=0)
    drop = scenario.drop()
    offsets = scenario.venue().positions[drop.locations] - 15
    steps = np.exp(1j * np.pi * offsets[:, :1] / np.sqrt((offsets**2).sum(axis=1, keepdims=True) + 25))
    assert np.abs(drop.channels[:, 1:] / drop.channels[:, :-1] - steps).max() < 0.01


def test_one_central_transmitter_and_a_square_are_the_defaults():
    scenario = cclib.Scenario(drops=5)
    spelt_out = scenario.replace(transmitters=[(15, 15)], room_depth_m=30, csi_error=0)
    assert (cclib.simulate(scenario).delivery_time == cclib.simulate(spelt_out).delivery_time).all()


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"rician_k_db": 10}, [2.80, 3.11, 1.88, 3.06]),
        ({"csi_error": 0.05}, [2.97, 3.09, 2.01, 3.47]),
        ({"transmitters": TWO}, [2.10, 2.26, 1.32, 1.62]),
    ],
)
def test_percentiles_match_a_separate_implementation(fields, expected):
    found = p95(cclib.simulate(cclib.Scenario(drops=2000, rooms=200, **fields)))[PAPER].tolist()
    assert found[:3] == pytest.approx(expected[:3], rel=0.03)
    assert found[3] == pytest.approx(expected[3], rel=0.1)  # uniform placement has a long tail


def test_the_ray_traced_hall_matches_a_separate_implementation():
    hall = cclib.ray_traced_hall()
    levels = cclib.RadioMap(hall.positions, hall.snr_db)
    for venue, expected in [(hall, [2.73, 3.02, 2.25, 5.8]), (levels, [1.47, 1.68, 1.27, 3.7])]:
        found = p95(cclib.simulate(cclib.Scenario(antennas=8, radio_map=venue, drops=2000)))[PAPER].tolist()
        assert found[:3] == pytest.approx(expected[:3], rel=0.03)
        assert found[3] == pytest.approx(expected[3], rel=0.1)


def test_symbols_through_the_true_channel_meet_the_interference_of_the_formula():
    error, rng, symbols = 0.1, np.random.default_rng(0), 200_000
    scenario = cclib.Scenario(users=4, antennas=2, csi_error=error)
    drop = scenario.drop()
    snr = 10 ** (scenario.venue().snr_db[drop.locations, None] / 10)
    estimate = np.sqrt(1 - error) * scenario.replace(csi_error=0).drop().channels
    hears = np.arange(4)[:, None] % 2 == np.arange(4) % 2
    beams = cclib.beamform(drop.channels, np.ones(4), hears)

    sent = np.exp(2j * np.pi * rng.uniform(size=(symbols, 4)))
    unknown = np.sqrt(error * snr) * rayleigh(rng, symbols * 4, 2, (0, 0)).reshape(symbols, 4, 2)
    noise = rayleigh(rng, symbols, 4, (0, 0))
    received = np.einsum("skl,sl->sk", (estimate + unknown).conj(), sent @ beams.vectors) + noise
    gains = estimate.conj() @ beams.vectors.T
    disturbance = received - sent @ (gains * (~hears | np.eye(4, dtype=bool))).T
    sinr = np.abs(gains.diagonal()) ** 2 / np.mean(np.abs(disturbance) ** 2, axis=0)
    assert sinr == pytest.approx(2**beams.rates - 1, rel=0.01)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"transmitters": TWO, "antennas": 5}, "divide evenly"),
        ({"transmitters": [(31, 2)]}, "outside the hall"),
        ({"transmitters": [1, 2]}, r"list of \(x, y\)"),
        ({"csi_error": 1}, "below 1"),
        ({"csi_error": 5}, "did you mean 0.05"),
        ({"radio_map": cclib.synthetic_floor(), "rician_k_db": 3}, "rician_k_db has no meaning"),
        ({"radio_map": cclib.synthetic_floor(), "transmitters": TWO}, "transmitters has no meaning"),
        ({"radio_map": cclib.ChannelMap([[0, 0]], [[1, 1]]), "antennas": 2}, "only 1 positions"),
        ({"radio_map": cclib.ChannelMap([[0, 0]], [[1, 1]]), "users": 1}, "has only 2"),
    ],
)
def test_what_a_venue_cannot_honour_is_refused(fields, cause):
    with pytest.raises(cclib.InputError, match=cause):
        cclib.Scenario(**fields)


def test_users_of_a_channel_map_share_a_snapshot_but_never_a_position():
    position, snapshot = np.arange(1, 7), np.arange(1, 4)
    vectors = np.stack(np.broadcast_arrays(position[:, None], snapshot, 9), axis=1)
    venue = cclib.ChannelMap(np.column_stack([[0.1, 0.2, 0.3, 1.5, 2.2, 2.4], np.zeros(6)]), vectors)
    scenario = cclib.Scenario(users=5, antennas=2, radio_map=venue)
    cells, channels = drawn(scenario, 300)
    assert (np.diff(np.sort(channels[:, :, 0].real)) > 0).all()
    assert (channels[:, :, 1] == channels[:, :1, 1]).all()
    assert set(channels[:, 0, 1].real) == {1, 2, 3}
    assert (np.array([0, 0, 0, 1, 2, 2])[channels[:, :, 0].real.astype(int) - 1] == cells).all()
    assert cclib.allocation_table(scenario).rate[1] == pytest.approx(np.log2(1 + 16 + snapshot**2).mean())


def test_estimation_error_on_a_channel_map_goes_by_the_strongest_antenna():
    scenario = cclib.Scenario(
        users=1, antennas=2, csi_error=0.2, radio_map=cclib.ChannelMap([[0, 0]], [[3, 1j]])
    )
    assert scenario.drop().channels[0] == pytest.approx(np.array([3, 1j]) * np.sqrt(0.8 / (1 + 0.2 * 9)))


def test_a_placement_rule_can_ask_for_positions_and_rates():
    scenario = cclib.Scenario(room_size_m=4, room_depth_m=2, rician_k_db=5)
    table = cclib.allocation_table(
        scenario,
        [
            cclib.Scheme("x", lambda snr, scenario, cells: cells.positions[:, 0] / 10),
            cclib.Scheme("rate", lambda snr, scenario, cells: cells.rates / 100),
            cclib.Scheme("default", lambda snr, scenario, share=0.25: np.full(snr.size, share)),
        ],
    )
    assert len(table) == 8
    assert table.cached_x.tolist() == pytest.approx((table.x_m / 10).tolist())
    assert table.cached_rate.tolist() == pytest.approx((table.rate / 100).tolist())
    assert (table.cached_default == 0.25).all()


@pytest.mark.filterwarnings("ignore:with several transmitters:cclib.ResultWarning")
def test_both_solvers_agree_with_every_new_field():
    fields = {"transmitters": TWO, "rician_k_db": 6, "csi_error": 0.02, "cell_size_m": 5}
    schemes = ["multi_user_coded", "uniform_coded_bound", cclib.Scheme("xor", parts=2, multicast=True)]
    schemes.append(cclib.Scheme("groups", delivery="scheduled"))
    times = cclib.sweep(cclib.Scenario(4, 2, 0.6, drops=1, **fields), schemes, solver=["duality", "cvxpy"])
    assert times.delivery_time[:4].tolist() == pytest.approx(times.delivery_time[4:].tolist(), rel=1e-3)
