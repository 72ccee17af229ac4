"""The link budget, and scenarios that are equal."""

import dataclasses
import pickle

import numpy as np
import pytest

import cclib
from cclib import Scenario

BUDGET = Scenario(tx_power_dbm=23, carrier_ghz=28, bandwidth_mhz=400, noise_figure_db=9, drops=3)


def test_the_budget_gives_the_edge_snr_and_the_times_of_that_snr():
    assert BUDGET.edge_snr_db == pytest.approx(0.49, abs=0.005)
    plain = Scenario(edge_snr_db=BUDGET.edge_snr_db, bandwidth_mhz=400, drops=3)
    assert cclib.simulate(BUDGET).equals(cclib.simulate(plain))


def test_each_cell_has_the_power_less_its_own_path_loss_over_the_noise():
    venue = BUDGET.replace(room_depth_m=12, path_loss_exponent=1.73, carrier_ghz=3.5, shadowing_db=0).venue()
    distance = np.hypot(np.linalg.norm(venue.positions - [15, 6], axis=1), 5)
    loss = 32.4 + 20 * np.log10(3.5) + 17.3 * np.log10(distance)
    assert venue.snr_db == pytest.approx(23 - loss - (-174 + 10 * np.log10(400e6) + 9))


def test_a_sweep_of_the_bandwidth_moves_the_noise_and_stores_each_edge_snr(tmp_path):
    cclib.save_results(cclib.sweep(BUDGET, bandwidth_mhz=[40, 400]), tmp_path / "run")
    records = [point["scenario"] for point in cclib.load_results(tmp_path / "run").attrs["points"]]
    assert [record["edge_snr_db"] for record in records] == pytest.approx([10.49, 0.49], abs=0.005)
    assert Scenario(**records[1]) == BUDGET


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: Scenario(tx_power_dbm=23, edge_snr_db=5), "edge_snr_db cannot be given beside"),
        (lambda: Scenario(36, 6, 0.33, 7, 8, tx_power_dbm=23), "edge_snr_db cannot be given beside"),
        (lambda: Scenario(edge_snr_db=8).replace(tx_power_dbm=23), "edge_snr_db cannot be given beside"),
        (lambda: cclib.sweep(BUDGET, edge_snr_db=[5]), "edge_snr_db cannot be given beside"),
        (lambda: Scenario(carrier_ghz=28), "carrier_ghz has no meaning without tx_power_dbm"),
        (lambda: Scenario().replace(noise_figure_db=5), "noise_figure_db has no meaning without"),
        (lambda: Scenario(tx_power_dbm=23, carrier_ghz=28e9), "carrier_ghz must be between"),
        (lambda: Scenario(tx_power_dbm=-90), "the edge SNR that tx_power_dbm gives must be between"),
        (lambda: Scenario(tx_power_dbm=23, radio_map=cclib.synthetic_floor()), "no meaning with a radio map"),
        (lambda: Scenario(shadowing_distance_m=5, radio_map=cclib.synthetic_floor()), "no meaning with a"),
        (lambda: Scenario(snr_gap_db=-1), "snr_gap_db must be between 0 and 30"),
        (lambda: Scenario(max_rate=0), "max_rate must be between"),
        (lambda: cclib.audit(BUDGET), "a link budget fixes"),
    ],
)
def test_fields_that_contradict_each_other_are_refused(make, message):
    with pytest.raises(cclib.InputError, match=message):
        make()


def test_equal_scenarios_behave_alike():
    storey = cclib.synthetic_floor()
    for same in (Scenario(shadowing_db=7, edge_snr_db=5), pickle.loads(pickle.dumps(Scenario()))):
        assert same == Scenario()
        assert same.replace(radio_map=storey) == Scenario(radio_map=storey)
        assert same.replace(tx_power_dbm=23) == Scenario(tx_power_dbm=23)


def test_a_field_can_go_back_to_its_default_and_a_copy_is_not_refused():
    assert Scenario(tx_power_dbm=9, carrier_ghz=3).replace(tx_power_dbm=None, carrier_ghz=28) == Scenario()
    assert dataclasses.replace(BUDGET, bandwidth_mhz=40) == BUDGET.replace(bandwidth_mhz=40)
    assert dataclasses.replace(Scenario(radio_map=cclib.synthetic_floor()), users=3).users == 3


@pytest.mark.parametrize("changes", [{}, {"tx_power_dbm": 30}])
def test_a_copy_cannot_be_given_an_edge_snr_beside_a_power(changes):
    with pytest.raises(cclib.InputError, match="edge_snr_db cannot be given beside tx_power_dbm"):
        dataclasses.replace(Scenario(tx_power_dbm=23), edge_snr_db=20, **changes)


def test_a_copy_that_is_given_the_default_edge_snr_beside_its_power_is_refused_too():
    with pytest.raises(cclib.InputError, match="edge_snr_db cannot be given"):
        dataclasses.replace(Scenario(tx_power_dbm=23), edge_snr_db=5)


@pytest.mark.parametrize("original", [Scenario(), Scenario(tx_power_dbm=23)])
def test_a_copy_with_another_power_gets_the_edge_snr_of_that_power(original):
    assert dataclasses.replace(original, tx_power_dbm=30) == Scenario(tx_power_dbm=30)
