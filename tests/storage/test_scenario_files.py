"""Transmitters, maps and crowds in parameter files and stored results."""

import numpy as np
import pytest
from support import rayleigh

import cclib
from cclib.storage.parameters import STUDY_KEYS, interpret, read_parameters
from cclib.storage.scenario_files import as_files

RNG = np.random.default_rng(0)
SPOTS = cclib.Occupancy([(7, 7), (2, 10)], [1, 2], radius_m=2.5, background=0.3)
SCENARIOS = [
    {"transmitters": [(5, 5), (20, 8)], "rician_k_db": 3, "room_depth_m": 12},
    {"csi_error": 0.1},
    {"occupancy": SPOTS, "radio_map": cclib.synthetic_floor()},
    {
        "occupancy": cclib.Occupancy(
            RNG.uniform(0, 30, (200, 2)), RNG.uniform(size=200), radius_m=0, background=0
        )
    },
    {"radio_map": cclib.ChannelMap(RNG.uniform(0, 9, (40, 2)), rayleigh(RNG, 40, 12).reshape(40, 6, 2), 2)},
]


@pytest.mark.parametrize("fields", SCENARIOS)
def test_a_scenario_is_read_back_with_the_same_times_and_stored_with_its_fields(fields, tmp_path):
    scenario = cclib.Scenario(drops=3, **fields)
    for path, content in as_files(scenario, tmp_path / "mine.yaml", {}).items():
        path.write_bytes(content)
    schemes = ["uniform_coded", cclib.Scheme("knowing", occupancy=scenario.occupancy, beamformer="matched")]
    times, again = (
        cclib.simulate(s, schemes) for s in (scenario, cclib.read_scenario(tmp_path / "mine.yaml"))
    )
    assert again.delivery_time.tolist() == pytest.approx(times.delivery_time.tolist(), rel=1e-9)

    cclib.save_results(times, tmp_path / "stored")
    point = cclib.load_results(tmp_path / "stored").attrs["points"][0]
    assert all(point["scenario"][name] for name in fields)
    assert point["schemes"][1]["beamformer"] == "matched"
    assert point["schemes"][1]["occupancy"] == point["scenario"]["occupancy"]


@pytest.mark.filterwarnings("ignore:with several transmitters")
def test_new_fields_are_read_as_people_write_them(tmp_path):
    (tmp_path / "log.csv").write_text("x,y\n100,200\n300,400\n")
    (tmp_path / "a.yaml").write_text(
        "transmitters:\n- [7.5, 15]\n- [45/2, 15]\ncsi_error: 5%\nrician_k_db_values: [none, 10 dB]\n"
        "occupancy: {path: log.csv, scale: 0.01, offset: [1, 0], radius_m: 2 m, background: 10%}\n"
    )
    parameters = read_parameters(tmp_path / "a.yaml", STUDY_KEYS)
    assert parameters.scenario == cclib.Scenario(
        transmitters=[(7.5, 15), (22.5, 15)],
        csi_error=0.05,
        occupancy=cclib.Occupancy([(2, 2), (4, 4)], radius_m=2, background=0.1),
    )
    assert parameters.sweeps == {"rician_k_db": [None, 10]}
    # papermill's command line gives text, and the runner gives values that were checked once already.
    assert interpret({"transmitters": "[[1, 2]]"}, STUDY_KEYS, tmp_path).scenario.transmitters == ((1, 2),)
    assert interpret(parameters.values, STUDY_KEYS, tmp_path).scenario == parameters.scenario


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("transmitters: [(7, 15), (22, 15)]", "square brackets"),
        ("transmitters: [7, 15]", "square brackets"),
        ("transmitters_values: [1, 2]", "unknown key"),
        ("occupancy: log.csv", "occupancy needs"),
        ("occupancy: {points: [[1, 2]], radius_m: 1}", "occupancy needs background,"),
        ("occupancy: {points: [[1, 2]], radius: 1, background: 0}", "did you mean radius_m"),
        ("occupancy: {points: gone.npy, radius_m: 1, background: 0}", "gone.npy"),
        (
            "radio_map: {path: h.npz, quantity: channels, layout: grid}",
            "unknown key 'layout' under radio_map",
        ),
    ],
)
def test_a_faulty_value_is_named(line, cause, tmp_path):
    (tmp_path / "a.yaml").write_text(line)
    with pytest.raises(cclib.InputError, match=cause):
        cclib.read_scenario(tmp_path / "a.yaml")


@pytest.mark.parametrize("shape", [(40, 6, 4), (40, 2, 6, 4)])
def test_a_channel_map_keeps_its_receive_antennas_and_its_weak_snapshots(shape, tmp_path):
    rng = np.random.default_rng(0)
    channels = rng.normal(size=(*shape, 2)) @ [1, 1j] * [1, 1, 1, 0.01]
    scenario = cclib.Scenario(radio_map=cclib.ChannelMap(rng.uniform(0, 9, (40, 2)), channels))
    for path, content in as_files(scenario, tmp_path / "a.yaml", {}).items():
        path.write_bytes(content)
    assert cclib.read_scenario(tmp_path / "a.yaml").radio_map == scenario.radio_map
