"""The fast path heeds every field: in random scenarios, a study's time is the sum of what `explain` lists."""

import dataclasses

import numpy as np
import pytest

import cclib
from cclib import Scenario, Scheme

pytestmark = pytest.mark.filterwarnings("ignore:with several transmitters:cclib.ResultWarning")

_NOISE = np.random.default_rng(0)
VECTORS = cclib.ChannelMap(_NOISE.uniform(0, 6, (60, 2)), 4 * _NOISE.normal(size=(60, 3, 4, 5, 2)) @ [1, 1j])

# The values that a field may get in place of its default. Those of the first table are always given.
ALWAYS = {"users": [5, 6, 8], "antennas": [2, 4], "drops": [2, 3]}
SOMETIMES = {
    "cache_fraction": [0.1, 0.5, 0.8],
    "shadowing_db": [0, 12],
    "edge_snr_db": [-10, 30],
    "rooms": [1, 2],
    "seed": [1, 2],
    "streams": [1, 2],
    "solver": ["duality"],  # CVXPY has no fast path, and test_solvers.py holds it to this one
    "room_size_m": [6, 10],
    "cell_size_m": [2],
    "height_m": [2],
    "path_loss_exponent": [2],
    "file_mbit": [30],
    "prelog": [0.7],
    "bandwidth_mhz": [50],
    "max_subpacketization": [10],
    "radio_map": [cclib.RadioMap([[0.5, 0.5], [1.5, 0.5], [2.5, 0.5]], [0, 10, 20]), VECTORS],
    "transmitters": [[(1, 1), (5, 4)]],
    "rician_k_db": [0, 10],
    "csi_error": [0.01, 0.2],
    "occupancy": [cclib.Occupancy([(2, 2)], radius_m=4, background=0.8)],
    "room_depth_m": [8],
    "tx_power_dbm": [25],
    "carrier_ghz": [10],
    "noise_figure_db": [5],
    "shadowing_distance_m": [3],
    "snr_gap_db": [3],
    "max_rate": [1, 3],
    "overhead_s": [0.01],
    "pilot_share": [0.02],
    "transmitter_csi_error": [0.01, 0.3],
    "coherence_s": [0.004, 0.3, 0.5],
    "sounding_s": [0.003],
    "pilot_s": [2e-5],
    "receive_antennas": [2, 3],
    "receiver": ["mmse"],
}
OFTEN = ("coherence_s", "sounding_s", "pilot_s", "receive_antennas")
SCHEMES = [
    {},
    {"placement": "uniform", "beamformer": "zero_forcing"},
    {"delivery": "unicast"},
    {"delivery": "scheduled"},
    {"profiles": 2, "streams": 1},
    {"placement": "uniform", "parts": 2},
]


def random_scenario(seed):
    """Fields are added one by one, and any that clashes with the earlier ones is passed over."""
    rng = np.random.default_rng(seed)
    scenario = Scenario(**{name: rng.choice(values) for name, values in ALWAYS.items()})
    for name in ["radio_map", "tx_power_dbm", *SOMETIMES]:
        if rng.random() < (0.6 if name in OFTEN else 0.15 if name == "radio_map" else 0.4):
            values = SOMETIMES[name]
            try:
                scenario = scenario.replace(**{name: values[rng.integers(len(values))]})
            except cclib.InputError:
                continue
    return scenario


SEEDS = range(48)


def test_the_random_scenarios_vary_every_field():
    scenarios = [random_scenario(seed) for seed in SEEDS]
    for field in dataclasses.fields(Scenario):
        assert field.name in ALWAYS | SOMETIMES, f"give {field.name} some values above"
        assert field.name == "solver" or any(getattr(it, field.name) != field.default for it in scenarios)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_drops_time_is_the_sum_of_its_explained_transmissions(seed):
    scenario = random_scenario(seed)
    scheme = Scheme("a", **SCHEMES[seed % len(SCHEMES)])
    fits_two_layers = scenario.receive_antennas > 1 and 2 * (scenario.streams or 1) <= scenario.antennas
    if fits_two_layers and seed // len(SCHEMES) % 2:
        scheme = scheme.replace(layers=2)
    time = cclib.simulate(scenario, scheme)["delivery_time"][1]

    table = cclib.explain(scenario, scheme, 1)
    each = table.groupby("transmission")[["start_s", "duration_s"]].first()
    assert each["duration_s"].sum() == pytest.approx(time, rel=3e-6)
    assert each["start_s"].to_numpy() == pytest.approx(
        (each["duration_s"].cumsum() - each["duration_s"]).to_numpy()
    )
    room, cells, _ = scenario.drop(1)
    sent = np.bincount(table["user"], table["size"], scenario.users)
    assert sent == pytest.approx(1 - scheme.allocate(scenario, room)[cells], abs=1e-9)
    data_s = table["duration_s"] - table.get("pilots_s", 0) - table.get("overhead_s", 0)
    slowest_s = (scenario.seconds * table["size"] / table["rate"]).groupby(table["transmission"]).max()
    assert slowest_s.to_numpy() == pytest.approx(data_s.groupby(table["transmission"]).first().to_numpy())
