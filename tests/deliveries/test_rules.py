"""A rule yields its transmissions, and the link times them."""

import itertools

import numpy as np
import pytest

import cclib
from cclib import Scenario, Scheme

SMALL = Scenario(users=4, antennas=2, drops=3, room_size_m=10)


def times(scenario, *schemes, **options):
    return cclib.simulate(scenario, schemes, **options)["delivery_time"].to_numpy().reshape(len(schemes), -1)


def the_papers(channels, cached, scenario):
    yield from cclib.transmissions(channels, cached, streams=scenario.streams)


@pytest.mark.parametrize("beamformer", ["optimal", "zero_forcing"])
@pytest.mark.parametrize("streams", [None, 4])
def test_the_papers_transmissions_give_the_papers_times(beamformer, streams):
    built_in = Scheme("built in", beamformer=beamformer, streams=streams)
    expected, found = times(Scenario(drops=6), built_in, built_in.replace(name="rule", delivery=the_papers))
    assert found == pytest.approx(expected, rel=2e-6)


def test_both_solvers_serve_a_rule():
    rule = Scheme("rule", delivery=the_papers)
    assert times(SMALL.replace(solver="cvxpy"), rule) == pytest.approx(times(SMALL, rule), rel=2e-4)


def test_each_form_of_a_transmission_gives_the_time_of_beamform():
    pattern = np.array([[0, 1, 0], [0, 0, 0], [1, 1, 0]])  # not symmetric, so a transposed one would differ

    def rule(channels, cached, scenario):
        return [([2, 0, 1], 0.25, pattern), ((0, 1), [0.25, 0.25]), (2, 0.25), ([], []), [[3, 1], [0.5, 0]]]

    scenario = SMALL.replace(cache_fraction=0.5)
    h, everyone = scenario.drop(1).channels, np.ones((2, 2))
    expected = cclib.beamform(h[[2, 0, 1]], [0.25] * 3, pattern).time
    expected += cclib.beamform(h[:2], [0.25] * 2, everyone).time
    expected += ([0.25, 0.5] / np.log2(1 + np.linalg.norm(h[2:], axis=1) ** 2)).sum()
    assert times(scenario, Scheme("mine", "uniform", rule))[0, 1] == pytest.approx(expected, rel=2e-6)


def test_a_rule_may_reuse_and_change_its_arrays():
    def careless(channels, cached, scenario):
        users, sizes = np.zeros(1, int), np.zeros(1)
        for users[0] in range(4):
            sizes[0], cached[users], channels[users] = 1 - cached[users[0]], 1, 0
            yield users, sizes

    one_by_one = Scheme("alone", delivery="unicast", streams=1)
    expected, found = times(SMALL, one_by_one, one_by_one.replace(name="rule", delivery=careless))
    assert found == pytest.approx(expected, rel=2e-6)


def test_a_fourth_argument_tells_where_users_stand():
    seen = {}

    def rule(channels, cached, scenario, drop):
        seen[drop.name] = drop
        return 1

    cclib.simulate(SMALL, Scheme("mine", delivery=rule))
    for d in range(3):
        told, drop = seen[f"drop {d}"], SMALL.drop(d)
        venue = SMALL.venue(drop.room)
        assert told.cells.tolist() == drop.locations.tolist()
        assert told.positions.tolist() == venue.positions[drop.locations].tolist()
        assert told.snr_db == pytest.approx(venue.snr_db[drop.locations])


def test_the_generator_depends_only_on_the_seed_and_the_drop():
    one, other = (Scheme(name, delivery=lambda h, m, s, drop: drop.rng.random()) for name in "ab")
    first = times(SMALL.replace(drops=40), one, other, workers=1)
    again = times(SMALL.replace(drops=60, rooms=7, users=5), other, workers=2)
    assert first[0].tolist() == first[1].tolist() == again[0, :40].tolist()
    assert len({*first[0], *times(SMALL.replace(drops=40, seed=1), one)[0]}) == 80


def test_a_fourth_argument_with_a_default_keeps_it():
    assert times(SMALL, Scheme("old", delivery=lambda h, m, s, seconds=2.5: seconds)).tolist() == [[2.5] * 3]


ALL = [0, 1, 2, 3]


@pytest.mark.parametrize(
    "items, message",
    [
        ([([0, 1, 3], 0.5)], "user 2 is left short: its sizes add up to 0, and it lacks 0.5"),
        ([(ALL, 0.5), ([1], 0.001)], "user 1 is sent too much"),
        (itertools.repeat(([3], 0.1)), "user 3 is sent too much"),
        ([(ALL, 0.5), ([4], 0)], "user 4 does not exist"),
        ([([0, 1, 2, -1], 0.5)], "user -1 does not exist"),
        ([([0, 1, 2, 3, 2], [0.5, 0.5, 0.25, 0.5, 0.25])], "user 2 is named twice"),
        ([(ALL, [0.5, np.nan, 0.5, 0.5])], "user 1 is sent the size nan"),
        ([(ALL, 0.6), (ALL, -0.1)], "user 0 is sent the size -0.1"),
        ([([True] * 4, 0.5)], "a transmission's users must be a list of whole numbers"),
        ([(ALL, [0.5] * 3)], "a transmission has 4 users, but sizes of shape"),
        ([(ALL, 0.5, np.ones((3, 3)))], r"interference must have shape \(4, 4\)"),
        ([0.3], r"a transmission must be \(users, sizes\)"),
    ],
)
def test_a_list_that_does_not_deliver_the_files_is_refused_with_the_drop_and_the_user(items, message):
    def rule(channels, cached, scenario, drop):
        return items if drop.name == "drop 2" else [(ALL, 0.5)]

    with pytest.raises(cclib.InputError, match=f"scheme 'mine', drop 2: {message}"):
        cclib.simulate(SMALL.replace(cache_fraction=0.5), Scheme("mine", "uniform", rule))


def test_a_rule_that_returns_a_time_takes_no_beamformer():
    with pytest.raises(cclib.InputError, match="beamformer does not apply to scheme 'mine'"):
        cclib.simulate(SMALL, Scheme("mine", delivery=lambda *_: 1, beamformer="matched"))


@pytest.mark.parametrize("change", [lambda h: 10 * h, lambda h: h[::-1], lambda h: h[:, :1]])
def test_transmissions_that_were_made_for_other_channels_are_refused(change):
    def rule(channels, cached, scenario):
        yield from cclib.transmissions(change(channels), cached)

    with pytest.raises(
        cclib.InputError, match=r"scheme 'mine', drop \d: a transmission holds other channels"
    ):
        cclib.simulate(SMALL, Scheme("mine", delivery=rule))


@pytest.mark.parametrize("fraction, allowed", [(0, False), (0.4, False), (0.5, True)])
def test_nobody_cancels_more_of_a_file_than_the_caches_hold(fraction, allowed):
    """Each of 300 transmissions alone would be possible, and only their sum is not."""
    interference = np.ones((4, 4))
    interference[3, 1] = 0

    def rule(channels, cached, scenario):
        return [(ALL, (1 - cached) / 300, interference)] * 300

    study = SMALL.replace(cache_fraction=fraction), Scheme("mine", "uniform", rule)
    if allowed:
        assert (times(*study) > 0).all()
    else:
        with pytest.raises(
            cclib.InputError, match=rf"user 3 cannot cancel .* user 1's .* only {fraction} of"
        ):
            times(*study)


def fails_at_once(channels, cached, scenario, drop):
    return 1 / (drop.name != "drop 2")


def fails_later(channels, cached, scenario, drop):
    yield ALL, 1 - cached
    yield ALL, 0 / (drop.name != "drop 2")


@pytest.mark.parametrize(
    "fields, place",
    [
        ({"delivery": fails_at_once}, "scheme 'mine', drop 2"),
        ({"delivery": fails_later}, "scheme 'mine', drop 2"),
        ({"placement": lambda snr, scenario: 1 / 0}, "the placement rule of scheme 'mine'"),
        ({"beamformer": lambda channels, sizes, interference: 1 / 0}, "the beamformer of scheme 'mine'"),
    ],
)
def test_an_exception_in_a_rule_keeps_its_type_and_says_where_it_arose(fields, place):
    with pytest.raises(ZeroDivisionError) as caught:
        cclib.simulate(SMALL, Scheme("mine", **fields))
    assert caught.value.__notes__ == [f"This happened in {place}."]


def test_text_is_no_truth_value():
    channels, cached = np.eye(2), [0.5, 0.5]
    plan = cclib.LAPDA([cclib.shared_cache_array(2, 1, 1)]).plan([0, 0])
    table = cclib.sweep(SMALL, "uniform_coded", users=[2, 4])
    calls = [
        lambda: cclib.delivery_time(channels, cached, coded="unicast"),
        lambda: cclib.transmissions(channels, cached, "unicast"),
        lambda: plan.delivery_time(channels, multicast="no"),
        lambda: Scheme("mine", multicast="no"),
        lambda: cclib.plot_sweep(table, mean="no"),
        lambda: cclib.plot_sweep(table, band="no"),
    ]
    for call in calls:
        with pytest.raises(cclib.InputError, match="must be True or False, got '"):
            call()


def test_a_rule_that_changes_the_channels_is_not_advised_to_drop_them():
    scheme = cclib.Scheme("a", delivery=lambda h, m, _: cclib.transmissions(10 * h, m))
    with pytest.raises(cclib.InputError, match="change the Scenario") as error:
        cclib.simulate(cclib.Scenario(users=6, drops=1), scheme)
    assert "yield" not in str(error.value)


def test_a_rules_size_that_is_too_small_for_the_solvers_counts_as_nothing():
    def with_crumbs(channels, cached, _):
        yield [0, 1], [1 - cached[0], 1e-320]
        yield [1], 1 - cached[1]

    def one_by_one(channels, cached, _):
        return [([user], 1 - cached[user]) for user in (0, 1)]

    schemes = [cclib.Scheme("a", delivery=with_crumbs), cclib.Scheme("b", delivery=one_by_one)]
    one, other = cclib.simulate(cclib.Scenario(users=2, drops=1), schemes)["delivery_time"]
    assert one == other
