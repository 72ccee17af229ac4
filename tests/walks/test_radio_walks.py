"""Walks on channels that change, and schedulers that keep state."""

import dataclasses
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

import cclib
from cclib import Paced, RandomWalks, Scenario, Scheme

SCENARIO = Scenario(users=8, antennas=2, rooms=2, file_mbit=40, room_size_m=10, coherence_s=0.05)
WALKS = RandomWalks(2, 1.5)


def seen_by(scenario, share):
    """The fading that a scheduler is shown, by room, user and block."""
    seen = defaultdict(list)

    def scheduler(queue, _):
        fading = queue.channels / 10 ** (queue.snr_db[:, None] / 20)
        for user, row in zip(queue.user, fading, strict=True):
            seen[queue.room, user, int(queue.time_s / scenario.coherence_s + 1e-9)].append(row)
        return np.minimum(queue.left, share)

    cclib.simulate_walks(scenario, Scheme("a", "uniform", scheduler=scheduler), WALKS, workers=1)
    return seen


def test_all_schemes_meet_the_same_fading_in_a_block_and_fresh_fading_in_the_next():
    one, other = seen_by(SCENARIO, 0.1), seen_by(SCENARIO, 0.3)
    shared = one.keys() & other.keys()
    assert len(shared) > 20 and max(map(len, one.values())) > 1
    for key in shared:
        assert np.allclose(one[key] + other[key], one[key][0])
    assert len({complex(np.round(rows[0][0], 9)) for rows in one.values()}) == len(one)


def test_a_round_starts_wherever_its_block_has_got_to():
    """A rule that takes 0.02 s in even blocks, and 0.2 s in odd ones."""
    scheme = Scheme("a", "uniform", lambda h, m, s, drop: 0.2 if drop.block % 2 else 0.02)
    rounds = cclib.explain_walk(SCENARIO.replace(file_mbit=100), scheme, WALKS).groupby("round").first()
    assert len(rounds) > 5
    for start_s, duration_s in zip(rounds["start_s"], rounds["duration_s"], strict=True):
        moments = start_s + duration_s * (np.arange(100_000) + 0.5) / 100_000
        pace = np.where(moments // 0.05 % 2, 1 / 0.2, 1 / 0.02)
        assert pace.mean() * duration_s == pytest.approx(1, abs=1e-3)


def test_a_scheduler_that_reads_the_channels_pays_for_those_whom_it_does_not_serve():
    scenario = SCENARIO.replace(pilot_s=1e-4, receive_antennas=2, coherence_s=1e3)
    asking = []

    def waits_for_three(queue, _):
        asking.append(len(queue))
        return (queue.user == queue.user[0]) & (len(queue) >= 3)

    def reading(queue, scenario):
        assert dataclasses.replace(queue).channels.shape == (len(queue), 2)
        return waits_for_three(queue, scenario)

    blind, paying = (
        cclib.explain_walk(scenario, Scheme("a", "uniform", scheduler=it), WALKS).iloc[0]
        for it in (waits_for_three, reading)
    )
    first_queue = next(count for count in asking if count >= 3)
    assert paying["start_s"] == blind["start_s"]
    assert paying["duration_s"] - blind["duration_s"] == pytest.approx(2 * 1e-4 * (first_queue - 1))


@pytest.mark.parametrize(
    "fields",
    [
        {"rician_k_db": 3, "receiver": "mmse"},
        {"radio_map": cclib.synthetic_floor(), "csi_error": 0.01},
        {
            "radio_map": cclib.ChannelMap(
                np.mgrid[:6, :6].reshape(2, -1).T, np.random.default_rng(0).normal(size=(36, 2, 2, 5)) * 4
            )
        },
    ],
)
def test_a_rooms_walk_does_not_depend_on_the_others_and_is_the_one_that_is_explained(fields):
    radio = {"coherence_s": 0.02, "sounding_s": 0.002, "pilot_s": 1e-5, "receive_antennas": 2}
    scenario = Scenario(users=6, antennas=2, rooms=3, file_mbit=10, **radio, **fields)
    scheme = Scheme("a", "uniform", profiles=3, layers=2, scheduler=Paced(by_channels=True))
    three = cclib.simulate_walks(scenario, scheme, WALKS)
    alone = cclib.simulate_walks(scenario.replace(rooms=1), scheme, WALKS)
    pd.testing.assert_frame_equal(three[three["room"] == 0][alone.columns], alone)
    rounds = cclib.explain_walk(scenario, scheme, WALKS, room=2)
    served = three[(three["room"] == 2) & (three["delivery_time"] > 0) & (three["round_users"] > 0)]
    ends_s = (rounds["start_s"] + rounds["duration_s"]).to_numpy()
    assert len(served) > 3
    for end_s in served["entered_s"] + served["delivery_time"]:
        assert np.abs(ends_s - end_s).min() < 1e-9


def test_rounds_whose_time_is_estimated_are_marked_and_a_tiny_coherence_time_still_ends():
    assert "round_estimated" not in cclib.simulate_walks(
        SCENARIO.replace(coherence_s=1), "uniform_coded", WALKS
    )
    scenario = SCENARIO.replace(coherence_s=1e-6)
    waits = cclib.simulate_walks(scenario, "uniform_coded", WALKS)
    assert waits["round_estimated"].tolist() == (waits["round_users"] > 0).tolist()
    assert cclib.explain_walk(scenario, "uniform_coded", WALKS)["estimated"].all()


def test_a_round_whose_transmissions_are_sampled_is_marked():
    scenario = Scenario(users=20, antennas=1, rooms=1, file_mbit=100)
    rounds = cclib.explain_walk(scenario, "uniform_coded", RandomWalks(2, 3))
    is_large = rounds.groupby("round")["user"].transform("size") >= 10
    assert is_large.any() and rounds["estimated"].tolist() == is_large.tolist()


def test_the_memory_lasts_for_one_rooms_walk():
    counts = defaultdict(list)

    def counting(queue, _):
        queue.memory["rounds"] = queue.memory.get("rounds", 0) + 1
        counts[queue.room].append(queue.memory["rounds"])
        return queue.left

    cclib.simulate_walks(SCENARIO, Scheme("a", scheduler=counting), WALKS)
    assert sorted(counts) == [0, 1]
    for seen in counts.values():
        assert seen == list(range(1, len(seen) + 1)) and len(seen) > 3


class Remembering:
    def __init__(self):
        self.served = np.zeros(8)

    def __call__(self, queue, scenario):
        self.served[queue.user] += queue.left
        return queue.left


@pytest.mark.parametrize(
    "study",
    [
        lambda scheme: cclib.simulate_walks(SCENARIO, scheme, WALKS),
        lambda scheme: cclib.explain_walk(SCENARIO, scheme, WALKS),
        lambda scheme: cclib.tune(SCENARIO.replace(coherence_s=None), "b", candidates=[scheme], walks=WALKS),
    ],
)
def test_a_scheduler_that_changes_itself_is_pointed_to_the_memory(study):
    with pytest.warns(cclib.ResultWarning, match="changed itself.*queue.memory"):
        study(Scheme("a", scheduler=Remembering()))
