import dataclasses

import numpy as np
import pandas as pd
import pytest
from support import PAPER, p95

import cclib
from cclib import Scenario, Scheme
from cclib.paper import beamforming as socp

SMALL = Scenario(users=7, antennas=3, drops=12, rooms=5)


def test_the_defaults_agree_with_a_separate_implementation():
    """Its 5,000 drops in 250 rooms had other random numbers, so the tolerances are sampling error."""
    times = cclib.simulate(Scenario(drops=5000, rooms=250)).groupby("scheme")["delivery_time"]
    for scheme, expected, tolerance in [
        ("single_user_unicast", (2.04, 2.03, 2.32), 0.01),
        ("multi_user_unicast", (2.27, 2.26, 2.60), 0.01),
        ("multi_user_coded", (1.41, 1.40, 1.67), 0.01),
        ("uniform_coded", (1.88, 1.70, 3.14), 0.05),
    ]:
        sample = times.get_group(scheme)
        assert (sample.mean(), sample.median(), sample.quantile(0.95)) == pytest.approx(
            expected, rel=tolerance
        )


def test_a_study_is_the_public_steps_put_together():
    scenario = SMALL.replace(file_mbit=400, prelog=0.5, bandwidth_mhz=200)
    times = cclib.simulate(scenario)
    assert list(times) == ["scheme", "room", "drop", "delivery_time", "estimated"]
    for row in times.itertuples():
        policy, _, delivery = row.scheme.rpartition("_")
        drop = scenario.drop(row.drop)
        rates = cclib.expected_rate(scenario.venue(row.room).snr, 3)
        cached = cclib.allocate_memory(rates, 0.33 * 900, users=7, antennas=3, policy=policy)
        time = cclib.delivery_time(drop.channels, cached[drop.locations], coded=delivery == "coded")
        assert row.delivery_time == pytest.approx(4 * time, rel=1e-9)


@pytest.mark.parametrize("users, antennas", [(1, 1), (1, 4), (5, 1), (5, 2), (4, 4), (3, 8), (36, 1)])
def test_every_network_works_and_stays_above_its_floor(users, antennas):
    times = cclib.sweep(
        Scenario(users=users, antennas=antennas, drops=8),
        PAPER + [name + "_floor" for name in PAPER],
        cache_fraction=[0, 0.01, 0.33, 0.99, 1],
    )
    table = times.pivot(index=["cache_fraction", "drop"], columns="scheme", values="delivery_time")
    assert np.isfinite(table).all().all() and not table.loc[1].any().any() and (table.loc[0] > 0).all().all()
    for name in PAPER:
        assert table.loc[0, name].to_numpy() == pytest.approx(table.loc[0, PAPER[0]].to_numpy())
        assert (table[name] >= table[name + "_floor"] * (1 - 1e-6)).all()
        assert (table[name + "_floor"].drop(1, level=0) > 0).sum() >= 3 * 8
        if users == 1:  # a lone user meets no interference, so it is on its floor
            assert table[name].to_numpy() == pytest.approx(table[name + "_floor"].to_numpy(), rel=1e-6)
    assert times["estimated"].any() == (users == 36)


def test_cvxpy_runs_the_same_study_by_its_own_programmes_and_says_that_it_is_slow(capsys, monkeypatch):
    solved, solve = [], socp.solve
    monkeypatch.setattr(socp, "solve", lambda *problem: solved.append(problem) or solve(*problem))
    scenario = Scenario(users=5, antennas=2, drops=2, room_size_m=10)
    slow = cclib.simulate(scenario.replace(solver="cvxpy"))
    assert "cvxpy" in capsys.readouterr().err
    assert len(solved) >= 2 * 4 * 3  # each scheme has at least three transmissions in a drop
    assert slow["delivery_time"].to_numpy() == pytest.approx(
        cclib.simulate(scenario)["delivery_time"], rel=1e-3
    )


def test_sweep_points_are_plain_simulations_and_more_drops_extend_fewer():
    points = cclib.sweep(SMALL, shadowing_db=[0, 4], users=[3, 8]).groupby(["shadowing_db", "users"])
    assert list(points.groups) == [(0, 3), (0, 8), (4, 3), (4, 8)]
    for (sigma, users), swept in points:
        longer = cclib.simulate(SMALL.replace(shadowing_db=sigma, users=users, drops=31)).query("drop < 12")
        assert swept["delivery_time"].tolist() == longer["delivery_time"].tolist()


def test_own_rules_and_arrays_reproduce_the_built_in_scheme():
    def placement(snr, scenario):
        return cclib.allocate_memory(cclib.expected_rate(snr, 3), 297, users=scenario.users, antennas=3)

    schemes = [
        "multi_user_coded",
        Scheme("rules", placement, lambda channels, cached, _: cclib.delivery_time(channels, cached)),
        Scheme("arrays", delivery=[cclib.shared_cache_array(7, 3, level) for level in (1, 2)]),
    ]
    times = cclib.simulate(SMALL, schemes)["delivery_time"].to_numpy().reshape(3, -1)
    assert times[1:] == pytest.approx(times[[0, 0]], rel=1e-5)


@pytest.mark.parametrize(
    "scheme, message",
    [
        (Scheme("greedy", lambda snr, _: np.full(snr.size, 0.34)), "'greedy' overspends the memory"),
        (Scheme("short", lambda snr, _: [0.1]), r"'short' must have shape \(900,\)"),
        (Scheme("void", delivery=lambda *_: np.nan), "'void' must be a finite number"),
        (Scheme("wide", streams=4), "has 4 streams"),
        (Scheme("high", floor_level=2), "overspends the memory"),
        (Scheme("other", delivery=[cclib.cyclic_array(5, 2, 1)]), "arrays for 5 users"),
        ("uniform_codde", "did you mean uniform_coded"),
    ],
)
def test_a_scheme_that_does_not_fit_is_refused(scheme, message):
    with pytest.raises(ValueError, match=message):
        cclib.simulate(SMALL, [scheme])


@pytest.mark.parametrize(
    "fields, message",
    [
        ({"cache_fraction": 33}, r"between 0 and 1, got 33 \(did you mean 0.33\?\)"),
        ({"users": 2.5}, "users must be a whole number"),
        ({"users": True}, "users must be a finite number"),
        ({"drops": 10**12}, "drops must be between 1 and 20,000,000"),
        ({"streams": 7}, "streams must be between 1 and 6"),
        ({"cell_size_m": 0.001}, "the limit is 4,000,000"),
        ({"radio_map": cclib.synthetic_floor(), "shadowing_db": 7}, "shadowing_db has no meaning"),
    ],
)
def test_an_impossible_scenario_is_refused(fields, message):
    with pytest.raises(ValueError, match=message):
        Scenario(**fields)


def test_a_scenario_is_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        SMALL.users = 3


def test_the_least_cache_meets_the_deadline_and_one_step_less_does_not():
    scenario = Scenario(users=8, antennas=2, drops=100, radio_map=cclib.synthetic_floor())
    table = cclib.least_cache(scenario, 1.0, ["multi_user_coded", "uniform_coded"])
    assert table["scheme"].tolist() == ["multi_user_coded", "uniform_coded"]
    for row in table.itertuples():
        less, enough = (
            p95(cclib.simulate(scenario.replace(cache_fraction=row.cache_fraction - step), row.scheme)).item()
            for step in (0.005, 0)
        )
        assert row.p95 == pytest.approx(enough) and enough <= 1.0 < less


def test_describe_gives_the_sizes_of_the_arrays():
    table = cclib.describe(Scenario(cache_fraction=0.25), ["uniform_coded", "single_user_unicast"])
    expected = pd.DataFrame({"dof": [36 * 0.25 + 6, 6], "subpacketization": [6 + 15, 2]})
    pd.testing.assert_frame_equal(table[["dof", "subpacketization"]], expected, check_dtype=False)
    built = Scheme.named("uniform_coded").arrays(Scenario())
    assert table["subpacketization"][0] == built[1].subfiles + built[2].subfiles  # 0.25 lies between them
