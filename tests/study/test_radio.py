"""Studies on channels that change and go stale, and with several receive antennas."""

import itertools

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import j0

import cclib
from cclib import Scenario, Scheme
from cclib.analysis.printing import note_estimates

SMALL = Scenario(users=6, antennas=2, drops=3, room_size_m=10)
SCHEDULED = Scheme("scheduled", "single_user", "scheduled", backoff_db=24)


def times(scenario, schemes=None):
    return cclib.simulate(scenario, schemes)["delivery_time"].to_numpy()


def ageing(sounding_s, coherence_s):
    return 1 - quad(lambda t: j0(2 * np.pi * 0.423 * t / coherence_s) ** 2, 0, sounding_s)[0] / sounding_s


def channel_map(shape):
    rng = np.random.default_rng(0)
    return cclib.ChannelMap(rng.uniform(0, 5, (shape[0], 2)), 3 * rng.normal(size=(*shape, 2)) @ [1, 1j])


@pytest.mark.parametrize(
    "fields",
    [
        {"delivery": "unicast"},
        {"delivery": "scheduled"},
        {"multicast": True},
        {"delivery": "unicast", "profiles": 2},
    ],
)
def test_for_users_who_hear_all_the_power_the_two_errors_are_the_same(fields):
    scheme = Scheme("a", "uniform", **fields)
    at_transmitter = times(SMALL.replace(transmitter_csi_error=0.1), scheme)
    assert at_transmitter == pytest.approx(times(SMALL.replace(csi_error=0.1), scheme), rel=2e-6)


def test_the_placement_and_the_lower_limits_leave_out_the_transmitters_error():
    limits = ["multi_user_coded_floor", "multi_user_coded_bound"]
    stale = SMALL.replace(transmitter_csi_error=0.3, coherence_s=1e9, sounding_s=1e8, pilot_s=1)
    assert times(stale, limits) == pytest.approx(times(SMALL, limits), rel=1e-12)


def test_stale_channels_cost_coding_less_than_unicast():
    """The ratios come from a separate implementation, on 20 drops of its own."""
    tuned = Scheme("tuned", streams=3, backoff_db=24, floor_level=3, top_level=3)

    def means(**fields):
        return (
            times(Scenario(drops=100, **fields), [SCHEDULED, "multi_user_coded", tuned])
            .reshape(3, -1)
            .mean(1)
        )

    assert means(transmitter_csi_error=0.02) / means() == pytest.approx([1.21, 1.04, 1.04], rel=0.03)
    assert means(transmitter_csi_error=0.16) / means() == pytest.approx([2.2, 1.36, 1.33], rel=0.05)
    assert means(csi_error=0.16) / means() == pytest.approx([2.2, 1.66, 1.87], rel=0.05)


def test_one_endless_block_changes_nothing():
    scenario = SMALL.replace(overhead_s=1e-3, rician_k_db=3)
    assert times(scenario.replace(coherence_s=1e9)).tolist() == times(scenario).tolist()


def replayed(scenario, drop):
    """A drop's time, block by block, from the formulas of the manual and `beamform` alone."""
    known = scenario.replace(transmitter_csi_error=0, sounding_s=None)
    room, cells, _ = known.drop(drop)
    cached = Scheme("a").allocate(scenario, room)[cells]
    error = 1 - (1 - scenario.transmitter_csi_error) * (1 - ageing(scenario.sounding_s, scenario.coherence_s))
    snr = scenario.venue(room).snr[cells]
    leak = error * snr * (1 - scenario.csi_error) / (1 + scenario.csi_error * snr)
    listed = list(cclib.transmissions(np.ones((scenario.users, scenario.antennas)), cached))
    users, count = np.count_nonzero(cached < 1), len(listed)
    at_once = np.mean([len(t.users) for t in listed])

    left, paces = 1.0, []
    for block in itertools.count():
        if block == 32:
            return block * scenario.coherence_s + left / np.mean(paces), True
        channels = known.drop(drop, block).channels * np.sqrt(1 - error)
        air = 0.0
        for t in listed:
            beams = cclib.beamform(channels[t.users], t.sizes, t.interference, leak=leak[t.users])
            air += scenario.seconds * beams.time / (1 - len(t.users) * scenario.pilot_share)
        on_air = min(users, at_once * max(1, count * scenario.sounding_s / air))
        per_second = users / scenario.coherence_s + on_air / scenario.sounding_s
        share = scenario.receive_antennas * scenario.pilot_s * per_second
        paces.append(1 / (air / (1 - share) + count * scenario.overhead_s))
        if left <= paces[-1] * scenario.coherence_s:
            return block * scenario.coherence_s + left / paces[-1], False
        left -= paces[-1] * scenario.coherence_s


@pytest.mark.parametrize(
    ("fields", "is_long"),
    [
        ({"coherence_s": 0.1, "sounding_s": 0.01, "pilot_s": 3e-4, "csi_error": 0.01}, False),
        ({"coherence_s": 0.2, "sounding_s": 0.19, "pilot_s": 1e-3, "receive_antennas": 2}, False),
        ({"coherence_s": 0.004, "sounding_s": 0.001, "pilot_s": 1e-5, "pilot_share": 0.01}, True),
    ],
)
def test_a_study_gives_what_a_replay_block_by_block_does(fields, is_long):
    scenario = SMALL.replace(transmitter_csi_error=0.03, overhead_s=2e-3, file_mbit=80, **fields)
    table = cclib.simulate(scenario, "multi_user_coded")
    seconds, estimated = zip(*[replayed(scenario, drop) for drop in range(3)], strict=True)
    assert table["delivery_time"].tolist() == pytest.approx(seconds, rel=3e-6)
    assert table["estimated"].tolist() == list(estimated) == [is_long] * 3


def test_a_lone_user_reaches_the_ergodic_rate_over_many_blocks():
    venue = cclib.RadioMap([[0.5, 0.5]], [3.0])
    scenario = Scenario(users=1, antennas=2, cache_fraction=0, radio_map=venue, drops=400, coherence_s=1e-3)
    rates = 1 / times(scenario, "uniform_coded")
    assert rates.mean() == pytest.approx(cclib.expected_rate(10**0.3, 2), rel=0.01)
    assert rates.std() < 0.1 * rates.mean()


@pytest.mark.parametrize(("fields", "k_factor"), [({}, 0), ({"rician_k_db": 10}, 10)])
def test_only_the_scattered_share_ages(fields, k_factor):
    exact = SMALL.replace(coherence_s=0.036, **fields)
    kept = np.abs(exact.replace(sounding_s=0.0025).drop().channels / exact.drop().channels) ** 2
    assert 1 - kept == pytest.approx(0.00566 / (1 + k_factor), rel=2e-3)


def test_the_first_antenna_in_the_first_block_is_the_papers_channel_and_the_others_are_independent():
    scenario = Scenario(users=2_000, shadowing_db=0, path_loss_exponent=0, edge_snr_db=0)
    larger = scenario.replace(receive_antennas=3, coherence_s=0.01)
    first, later = larger.drop(), larger.drop(block=5)
    assert np.array_equal(first.channels[:, 0], scenario.drop().channels)
    assert np.array_equal(first.locations, later.locations)
    samples = np.concatenate([first.channels, later.channels], axis=1).swapaxes(0, 1).reshape(6, -1)
    assert samples @ samples.conj().T / samples.shape[1] == pytest.approx(np.eye(6), abs=0.04)


def test_a_line_of_sight_stays_from_block_to_block_and_has_rank_one():
    scenario = SMALL.replace(rician_k_db=60, receive_antennas=2, coherence_s=0.01)
    first, later = scenario.drop().channels, scenario.drop(block=1).channels
    assert later == pytest.approx(first, rel=0.01) and not np.array_equal(first, later)
    singular = np.linalg.svd(first, compute_uv=False)
    assert (singular[:, 1] < 0.01 * singular[:, 0]).all()
    one, two = Scheme("one", streams=1), Scheme("two", streams=1, layers=2)
    assert times(scenario, two) == pytest.approx(times(scenario, one), rel=1e-9)


def test_a_channel_map_gives_every_other_snapshot_of_the_same_position():
    venue = channel_map((20, 2, 2, 6))
    scenario = Scenario(users=3, antennas=2, receive_antennas=2, radio_map=venue, coherence_s=0.01)
    seen = np.array([scenario.drop(0, block).channels[1] for block in range(6)])
    [position] = np.flatnonzero((venue.channels == seen[0][None, :, :, None]).all(axis=(1, 2)).any(axis=1))
    assert np.array_equal(np.sort(seen, axis=0), np.sort(np.moveaxis(venue.channels[position], 2, 0), axis=0))


def test_one_receive_antenna_takes_a_maps_first():
    venue = channel_map((20, 2, 2, 3))
    first_only = cclib.ChannelMap(venue.sample_positions, venue.channels[:, 0])
    fields = {"users": 6, "antennas": 2, "drops": 3, "csi_error": 0.01}
    assert times(Scenario(radio_map=venue, **fields)) == pytest.approx(
        times(Scenario(radio_map=first_only, **fields))
    )


def test_a_map_whose_channels_cannot_change_says_so():
    with pytest.warns(cclib.ResultWarning, match="only one snapshot"):
        Scenario(users=3, antennas=2, radio_map=channel_map((20, 2)), coherence_s=0.01)


def test_a_rule_is_called_for_each_block_and_sees_the_strongest_layers():
    scenario = SMALL.replace(receive_antennas=2, coherence_s=0.2, drops=2)
    calls = []

    def rule(channels, cached, scenario, drop):
        calls.append((drop.room, drop.block))
        assert np.array_equal(drop.matrices, scenario.drop(drop.room, drop.block).channels)
        assert np.linalg.norm(channels, axis=1) == pytest.approx(
            np.linalg.norm(drop.matrices, 2, axis=(1, 2))
        )
        return 0.5

    assert times(scenario, Scheme("a", delivery=rule)) == pytest.approx(0.5)
    assert sorted(calls) == list(itertools.product(range(2), range(3)))


@pytest.mark.parametrize("receiver", ["strongest", "mmse"])
def test_a_rule_that_yields_the_papers_transmissions_gets_its_layers(receiver):
    def rule(channels, cached, scenario):
        return cclib.transmissions(channels, cached, streams=scenario.streams)

    scenario = SMALL.replace(antennas=4, receive_antennas=2, receiver=receiver, transmitter_csi_error=0.01)
    ours = Scheme("a", layers=2)
    assert times(scenario, ours.replace(delivery=rule)) == pytest.approx(times(scenario, ours), rel=3e-6)
    assert (times(scenario, ours.floor()) < times(scenario, ours)).all()


@pytest.mark.parametrize("name", ["tuned_coded", "tuned_uniform", "tuned_unicast", "scheduled_unicast"])
def test_searches_take_a_second_layer_where_it_pays(name):
    scenario = Scenario(users=2, antennas=6, receive_antennas=2, edge_snr_db=30, room_size_m=5)
    assert cclib.tune(scenario, name).layers == 2


def test_the_sounding_interval_is_swept_and_read_from_a_file(tmp_path):
    (tmp_path / "a.yaml").write_text(
        "coherence_s: 36 ms\nsounding_s: 2.5 ms\npilot_s: 4.5 us\ntransmitter_csi_error: 2%\n"
        "receive_antennas: 2\n"
        "receiver: MMSE\nschemes: [{name: a, layers: 2}]\nsounding_s_values: [none, 1 ms]"
    )
    fields = {"coherence_s": 0.036, "sounding_s": 0.0025, "pilot_s": 4.5e-6, "transmitter_csi_error": 0.02}
    assert cclib.read_scenario(tmp_path / "a.yaml") == Scenario(receive_antennas=2, receiver="mmse", **fields)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Scenario(sounding_s=0.001), "sounding_s needs coherence_s"),
        (lambda: Scenario(pilot_s=1e-6), "pilot_s needs coherence_s"),
        (lambda: Scenario(coherence_s=0.01, sounding_s=0.02), "at most coherence_s, got 0.02 and 0.01"),
        (lambda: Scenario(transmitter_csi_error=1), "must be below 1"),
        (lambda: Scenario(receive_antennas=65), "receive_antennas must be between 1 and 64"),
        (lambda: Scenario().drop(block=1), "block needs coherence_s"),
        (lambda: Scheme("a", multicast=True, layers=2), "multicast .* takes no layers"),
        (lambda: times(SMALL, Scheme("a", layers=2)), "layers must be at most receive_antennas, got 2 and 1"),
        (lambda: times(SMALL.replace(receive_antennas=2), Scheme("a", streams=2, layers=2)), "2 x 2 with 2"),
        (
            lambda: times(SMALL.replace(receive_antennas=2), "uniform_coded_bound"),
            "only for one receive antenna",
        ),
        (lambda: times(SMALL.replace(coherence_s=0.01, pilot_s=0.002)), "sounding would fill the air"),
        (
            lambda: Scenario(users=3, antennas=2, radio_map=channel_map((20, 2)), receive_antennas=2),
            "receive_antennas is 2, but the channel map has only 1",
        ),
        (
            lambda: times(SMALL.replace(receive_antennas=2), Scheme("a", delivery=lambda *_: 1, layers=2)),
            "layers does not apply",
        ),
        (
            lambda: times(
                SMALL.replace(receive_antennas=2),
                Scheme("a", delivery=[cclib.cyclic_array(6, 2, 2)], layers=2),
            ),
            "the arrays of scheme 'a'.* 2 x 2 with 2",
        ),
    ],
)
def test_values_that_make_no_sense_together_are_refused_by_name(attempt, message):
    with pytest.raises(cclib.InputError, match=message):
        attempt()


def test_a_rule_that_returns_only_a_time_is_told_what_cannot_reach_it():
    with pytest.warns(cclib.ResultWarning, match="cannot apply transmitter_csi_error"):
        times(SMALL.replace(transmitter_csi_error=0.1), Scheme("a", delivery=lambda *_: 1))


def test_a_file_may_give_the_coherence_time_only_as_a_sweep(tmp_path):
    (tmp_path / "a.yaml").write_text("coherence_s_values: [36 ms, 4.5 ms]\nsounding_s: 1 ms")
    assert cclib.read_scenario(tmp_path / "a.yaml").sounding_s == 0.001


@pytest.mark.slow
def test_the_whole_radio_gives_the_same_times_in_other_chunks_resumed_and_on_a_cluster(tmp_path):
    from distributed import Client

    radio = {
        "coherence_s": 0.2,
        "sounding_s": 0.01,
        "pilot_s": 1e-5,
        "receive_antennas": 2,
        "receiver": "mmse",
    }
    scenario, scheme = SMALL.replace(drops=40, tx_power_dbm=30, **radio), Scheme("a", layers=2)
    plain = times(scenario, scheme).tolist()
    assert times(scenario.replace(drops=7), scheme).tolist() == plain[:7]
    with Client(processes=False, dashboard_address=None) as client:
        for way in ({"checkpoint": tmp_path}, {"checkpoint": tmp_path}, {"client": client}):
            assert cclib.simulate(scenario, scheme, **way)["delivery_time"].tolist() == plain
    stronger = cclib.simulate(scenario.replace(tx_power_dbm=31), scheme, checkpoint=tmp_path)
    assert stronger["delivery_time"].mean() < np.mean(plain)


def test_the_floor_holds_where_mmse_turns_a_weak_layer_towards_the_strong_direction():
    scenario = SMALL.replace(users=1, receive_antennas=2, edge_snr_db=-50, rician_k_db=15, receiver="mmse")
    scheme = Scheme("a", layers=2)
    assert (times(scenario, scheme) < times(scenario.replace(receiver="strongest"), scheme.floor())).any()
    assert (times(scenario, scheme.floor()) <= times(scenario, scheme) * (1 + 1e-6)).all()


def test_an_estimate_from_32_blocks_is_not_said_to_be_within_half_a_percent(capsys):
    note_estimates(cclib.simulate(SMALL.replace(coherence_s=1e-4), "uniform_coded"))
    assert capsys.readouterr().out.startswith("3 of 3 times are estimates, from their first 32 blocks")
