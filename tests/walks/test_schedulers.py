"""The transmitter chooses who is sent how much."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from long_runs import assert_identical, finished
from scripts import lasting, scripted
from support import reference

import cclib
from cclib import Paced, RandomWalks, Scenario, Scheme

SCRIPT = reference("rounds")
SMALL = Scenario(users=8, antennas=2, rooms=2, file_mbit=40, room_size_m=12)
SHORT = RandomWalks(seconds=2)
AHEAD = {"lookahead_s": 0.6, "kept_files": 3}


def everyone(queue, scenario):
    return np.ones(len(queue), bool)


def most_urgent(queue, scenario):
    return np.arange(len(queue)) == queue.due_s.argmin()


def soon_due_in_pieces(queue, scenario):
    return np.minimum(queue.left, 0.1 * (queue.user + 1)) * (queue.due_s < 0.305)


def walk(*schemes, scenario=SMALL, **options):
    return cclib.simulate_walks(scenario, schemes, SHORT, **AHEAD, **options)


def waits(*schemes, **options):
    return walk(*schemes, **options)["delivery_time"].to_numpy().reshape(len(schemes), -1)


@pytest.mark.parametrize("case", SCRIPT["cases"])
def test_the_scripted_walks_give_their_waits(case):
    scheme = Scheme("mine", "uniform", "unicast", scheduler=globals()[case["scheduler"]])
    options = {name: case[name] for name in ("lookahead_s", "kept_files", "predictor")}
    walks = scripted(*SCRIPT["corners"], ticks=500)
    table = cclib.simulate_walks(Scenario(**SCRIPT["scenario"]), scheme, walks, **options)
    for user, expected in enumerate(case["waits"]):
        assert table.loc[table["user"] == user, "delivery_time"].tolist() == pytest.approx(expected, abs=1e-6)


def the_papers(channels, cached, scenario):
    yield from cclib.transmissions(channels, cached)


KINDS = [
    Scheme("coded"),
    Scheme("waves", profiles=3),
    Scheme("unicast", delivery="unicast", profiles=2),
    Scheme("scheduled", delivery="scheduled"),
    Scheme("zero forcing", delivery="scheduled", beamformer="zero_forcing"),
    Scheme("own beams", profiles=3, beamformer=lambda h, *_: h / abs(h)),
    Scheme("multicast", multicast=True, profiles=4, parts=4),
    Scheme("arrays", delivery=[cclib.cyclic_array(8, 2, 2)]),
    Scheme("rule", delivery=the_papers),
    Scheme("floor", delivery="floor"),
    Scheme("bound", delivery="bound"),
]


@pytest.mark.parametrize("scheme", KINDS, ids=lambda scheme: scheme.name)
def test_every_delivery_sends_what_the_scheduler_gives(scheme):
    """At the rate cap, a lone user's time is its size over the cap, in however many pieces it is sent."""
    plain, whole = waits(scheme, scheme.replace(name="whole", scheduler=everyone))
    assert whole.tolist() == plain.tolist()

    def first_in_pieces(queue, scenario):
        return np.minimum(queue.left, 0.15) * (queue.user == 0)

    capped = SMALL.replace(rooms=1, edge_snr_db=60, max_rate=2)
    path = [[0, 0.505, 0.5], [1, 1.505, 0.5]]
    walks = scripted(path, *[[[0, 5, 5]]] * 7, ticks=100)
    table = cclib.simulate_walks(capped, scheme.replace(scheduler=first_in_pieces), walks)
    lacking = 1 - scheme.allocate(capped)[1]
    assert table["delivery_time"].tolist() == pytest.approx([lacking / 2 * 0.4], rel=1e-5)


def test_the_shortcut_scales_the_same_sizes_as_the_listed_transmissions():
    fast = Scheme("fast", scheduler=Paced(0.03))
    expected, found = waits(fast.replace(name="listed", delivery=the_papers), fast)
    assert found == pytest.approx(expected, abs=1e-5) and found.any()


def test_paced_follows_its_formula():
    queue = SimpleNamespace(
        profile=np.array([0, 0, 0, 1, 0]),
        snr_db=np.array([10.0, 0, 3, -10, 30]),
        left=np.array([1, 0.01, 1, 0.5, 1]),
        due_s=np.array([0, 0, 0, 1, 2]),
    )
    scenario = Scenario(antennas=4, streams=2, file_mbit=20)
    expected = [np.log2(1 + 40 / 32) / 5, 0.01, 0, np.log2(1 + 0.4 / 32) / 5, 0]  # scores 10, 20, 3, -19, 6
    assert Paced()(queue, scenario) == pytest.approx(expected)
    assert np.flatnonzero(Paced(urgency_db_per_s=0)(queue, scenario)).tolist() == [1, 3, 4]


def test_paced_by_channels_follows_its_formula():
    """User 1 is the second strongest, but nearly parallel to user 0. User 3 has a profile of its own."""
    queue = SimpleNamespace(
        profile=np.array([0, 0, 0, 2]),
        channels=np.array([[4j, 0], [3, 1], [1, 2j], [4, 0]]),
        left=np.array([1, 1, 1, 1]),
        due_s=np.array([2, 2, 2, 3]),
    )
    sizes = Paced(0.1, 10, by_channels=True)(queue, Scenario(antennas=2))
    assert sizes == pytest.approx(0.1 * np.log2(1 + np.array([16, 0, 4, 1.6]) / 16))


def test_unicast_has_one_profile_under_any_scheduler_and_it_is_told_the_streams():
    def mine(queue, scenario):
        assert scenario.streams == 2 and not queue.profile.any()
        return Paced()(queue, scenario)

    ours = Scheme("ours", delivery="unicast", scheduler=Paced())
    implied, given, own = waits(
        ours, ours.replace(name="one", profiles=1), ours.replace(name="own", scheduler=mine)
    )
    assert implied.tolist() == given.tolist() == own.tolist()


def test_the_queue_tells_the_truth():
    seen = []

    def spy(queue, scenario):
        seen.append(queue)
        return np.minimum(queue.left, 0.25) * (queue.time_s >= 0.7)

    scenario = Scenario(users=4, antennas=2, rooms=1, edge_snr_db=60, max_rate=5)
    walks = scripted(*[[[0, 5, 5]]] * 3, [[0, 0.405, 0.5], [1, 1.405, 0.5]], ticks=120)
    scheme = Scheme("mine", "uniform", profiles=2, scheduler=spy)
    cclib.simulate_walks(scenario, scheme, walks, lookahead_s=0.3, kept_files=2)
    cached = 0.33 - 1 / 900
    at = {round(queue.time_s, 6): queue for queue in seen}
    assert min(at) == 0.3 and at[0.3].due_s == pytest.approx([0.3]) and at[0.3].waited_s == [0]
    assert (at[0.3].user, at[0.3].profile, at[0.3].channels.shape) == ([3], [1], (1, 2))
    assert [*at[0.3].snr_db, *at[0.6].snr_db] == pytest.approx(scenario.venue().snr_db[:2])
    assert [*at[0.7].due_s, *at[0.7].waited_s, *at[0.7].cached] == pytest.approx([0, 0.1, cached])
    assert [at[time].left[0] for time in (0.7, 0.75, 0.8)] == pytest.approx(1 - cached - np.arange(3) / 4)


def test_a_user_who_asks_for_another_file_loses_its_progress():
    positions = np.array([[[cell + 0.5, 0.5]] for cell in np.repeat([0, 1, 2, 1], [10, 10, 10, 70])])
    scheme = Scheme("mine", "uniform", scheduler=lambda queue, _: np.minimum(queue.left, 0.05))
    scenario = Scenario(1, 1, 0.5, rooms=1, edge_snr_db=70, max_rate=2)
    table = cclib.simulate_walks(scenario, scheme, lambda *_: positions)
    assert (table["entered_s"] + table["delivery_time"]).tolist() == pytest.approx([0.3 + 0.25] * 3)


def test_a_scheduler_cannot_change_the_librarys_arrays():
    def vandal(queue, scenario):
        sizes = Paced()(queue, scenario)
        for values in vars(queue).values():
            if isinstance(values, np.ndarray):
                values[...] = 0
        return sizes

    clean, vandalised = waits(Scheme("clean", scheduler=Paced()), Scheme("vandal", scheduler=vandal))
    assert vandalised.tolist() == clean.tolist()


def test_its_generator_depends_on_no_other_room_and_a_walk_resumes(tmp_path):
    scheme = Scheme("mine", profiles=2, scheduler=lambda queue, _: queue.rng.random(len(queue)) < 0.3)
    scenario = SMALL.replace(rooms=26)
    many = walk(scheme, scenario=scenario, checkpoint=tmp_path)
    assert_identical(many[many["room"] < 2], walk(scheme))
    chunks = finished(tmp_path)
    chunks[0].unlink()
    assert_identical(walk(scheme, scenario=scenario, checkpoint=tmp_path), many)
    assert len(chunks) > 1 and finished(tmp_path) == chunks


def test_the_record_holds_the_profiles_and_the_pace(tmp_path):
    table = walk(Scheme("mine", profiles=3, scheduler=Paced(0.05)))
    cclib.save_results(table, tmp_path / "walk")
    loaded = cclib.load_results(tmp_path / "walk")
    pd.testing.assert_frame_equal(loaded, table)
    [record] = loaded.attrs["points"][0]["schemes"]
    assert (record["profiles"], record["scheduler"]) == (
        3,
        "Paced(airtime_s=0.05, urgency_db_per_s=12.0, by_channels=False)",
    )


@pytest.mark.parametrize(
    "scheduler, message",
    [
        (lambda queue, _: True, r"for each of the \d+ users who ask \(\d.*got the shape \(\)"),
        (lambda queue, _: queue.left * np.nan, r"gives user \d the size nan"),
        (lambda queue, _: queue.left + 1e-6, r"gives user \d the size .* that is left$"),
        (lambda queue, _: -queue.left, r"gives user \d the size -"),
        (lambda queue, _: np.ones(len(queue), int), "for all or nothing, return True or False"),
        (lambda queue, _: None, "must return sizes or truth values, got None"),
        (lambda queue, _: queue.left * 1e-12, "would hardly end"),
    ],
)
def test_a_bad_answer_is_refused_with_the_round_and_the_user(scheduler, message):
    place = r"the scheduler of scheme 'mine', the round at [\d.]+ s in room \d: "
    with pytest.raises(cclib.InputError, match=f"{place}.*{message}"):
        walk(Scheme("mine", scheduler=scheduler))


def test_a_scheduler_that_serves_nobody_ends_with_a_warning():
    with pytest.warns(cclib.ResultWarning, match="scheme 'mine' never served anyone"):
        table = walk(Scheme("mine", "uniform", scheduler=lambda queue, _: queue.left * 0))
    assert table["estimated"].mean() > 0.9


def test_a_rule_that_returns_a_time_takes_only_whole_files():
    plain, whole = waits(lasting(0.1), lasting(0.1).replace(name="whole", scheduler=everyone))
    assert whole.tolist() == plain.tolist()
    with pytest.raises(cclib.InputError, match="returns only a time cannot be sent part of a file"):
        walk(lasting(0.1).replace(scheduler=Paced(0.001)))


@pytest.mark.parametrize("run", [cclib.simulate, cclib.explain])
def test_drops_refuse_a_scheduler(run):
    with pytest.raises(cclib.InputError, match=r"has a scheduler.*use simulate_walks"):
        run(SMALL, Scheme("mine", scheduler=Paced()))
    with pytest.raises(cclib.InputError, match="paced_coded is for users who walk"):
        run(SMALL, "paced_coded")


@pytest.mark.parametrize("scheduler", [Paced, "paced", lambda queue: 0])
def test_what_is_no_scheduler_is_refused(scheduler):
    with pytest.raises(cclib.InputError, match=r"\(queue, scenario\)"):
        Scheme("mine", scheduler=scheduler)


@pytest.mark.parametrize("delivery", ["unicast", "scheduled"])
@pytest.mark.parametrize("limit", ["floor", "bound"])
def test_a_lower_limit_has_the_placement_and_the_profiles_of_its_scheme(delivery, limit):
    profiles = set()

    def everyone(queue, _):
        profiles.update(queue.profile)
        return queue.left

    scenario = cclib.Scenario(users=60, rooms=1)
    scheme = cclib.Scheme("u", delivery=delivery, scheduler=everyone)
    lower = getattr(scheme, limit)().replace(name="renamed")
    assert np.array_equal(lower.allocate(scenario), scheme.allocate(scenario))
    cclib.simulate_walks(scenario, lower, cclib.RandomWalks(seconds=0.5))
    assert profiles == {0}


def _waits_under(scheduler):
    scenario = cclib.Scenario(users=6, rooms=1, file_mbit=20)
    scheme = cclib.Scheme("a", scheduler=scheduler)
    return cclib.simulate_walks(scenario, scheme, cclib.RandomWalks(2, 2))["delivery_time"].tolist()


@pytest.mark.parametrize("kind", ["float32", "float16"])
def test_all_that_is_left_may_come_in_a_lower_precision(kind):
    assert _waits_under(lambda queue, _: queue.left.astype(kind)) == _waits_under(None)


def test_a_size_too_small_for_the_solvers_counts_as_nothing():
    def first_only(others):
        return lambda queue, _: np.where(queue.user == queue.user[0], queue.left, others)

    assert _waits_under(first_only(1e-320)) == _waits_under(first_only(0.0))


def test_a_used_up_iterator_is_blamed_on_its_place():
    with pytest.raises(cclib.InputError, match=r"the scheduler of scheme 'a', the round at .*StopIteration"):
        _waits_under(lambda queue, _: next(iter([])))
