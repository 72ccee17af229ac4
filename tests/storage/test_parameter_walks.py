"""Deadlines, walks and the link's fields in a parameter file."""

import pandas as pd
import pytest
from long_runs import assert_identical

import cclib
from cclib import RandomWalks, Scenario
from cclib.storage.parameters import COMMAND_KEYS, interpret
from cclib.workbench.cli import main

SMALL = "users: 6\nantennas: 2\nrooms: 10\nfile_mbit: 10\nschemes: [uniform_coded]\ndeadline_s: 0.1 s\n"
SCENARIO = Scenario(6, 2, rooms=10, file_mbit=10)
# These logs lead all users along one path, which is dark in only a few rooms.
FEW_ROOMS_ARE_LATE = pytest.mark.filterwarnings("default:3 rooms hold most:cclib.errors.ResultWarning")


@pytest.fixture
def simulate(tmp_path, monkeypatch):
    """Run the command on a file in another folder, and give its times and its summary."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study").mkdir()

    def run(text):
        (tmp_path / "study" / "a.yaml").write_text(SMALL + text)
        assert main(["simulate", "study/a.yaml", "--csv", "a.csv", "--save", "a"]) == 0
        return cclib.load_results("a"), pd.read_csv("a.csv")

    return run


def test_the_links_fields_are_read_with_their_units_and_swept(simulate):
    times, summary = simulate(
        "tx_power_dbm: 30 dBm\ncarrier_ghz: 3.5 GHz\nnoise_figure_db: 7 dB\nshadowing_distance_m: 10 m\n"
        "snr_gap_db: 2 dB\nmax_rate_values: [none, 1.5]\n"
    )
    budget = {"tx_power_dbm": 30, "carrier_ghz": 3.5, "noise_figure_db": 7}
    scenario = SCENARIO.replace(shadowing_distance_m=10, snr_gap_db=2, **budget)
    assert_identical(times, cclib.sweep(scenario, "uniform_coded", max_rate=[None, 1.5]))
    assert times.attrs["points"][0]["scenario"]["edge_snr_db"] == scenario.edge_snr_db != 5
    late = (times["delivery_time"] > 0.1).to_numpy().reshape(2, -1).mean(axis=1)
    assert summary["late"].tolist() == pytest.approx(late)


def test_the_command_runs_random_walks(simulate):
    times, summary = simulate(
        "walks: {Speed_m_s: 1.5 m/s, seconds: 4 s}\nlookahead_s: 1/2\nkept_files: 3\nusers_values: [4, 6]"
    )
    options = {"lookahead_s": 0.5, "kept_files": 3, "users": [4, 6]}
    assert_identical(times, cclib.simulate_walks(SCENARIO, "uniform_coded", RandomWalks(1.5, 4), **options))
    assert summary["users"].tolist() == [4, 6] and "late_high" in summary


@FEW_ROOMS_ARE_LATE
@pytest.mark.filterwarnings("default:drops changes nothing:cclib.errors.ResultWarning")
def test_the_command_replays_a_log_that_lies_beside_the_file(simulate, tmp_path, capsys):
    (log := tmp_path / "study" / "log.csv").write_text(
        "frame,x,y\n" + "".join(f"{10 * i},{40 * i},350\n" for i in range(30))
    )
    times, _ = simulate("walks: {path: log.csv, fps: 25, scale: 0.01, seconds: 5}\ndrops: 100")
    walks = cclib.read_walks(log, fps=25, scale=0.01, seconds=5)
    assert_identical(times, cclib.simulate_walks(SCENARIO, "uniform_coded", walks))
    assert "drops changes nothing with walks" in capsys.readouterr().err


@FEW_ROOMS_ARE_LATE
def test_a_log_is_smoothed_and_scattered_and_the_record_says_so(simulate, tmp_path):
    log = tmp_path / "study" / "log.csv"
    log.write_text("time (s),x,y\n" + "".join(f"{i},{i + 0.5},{0.5 + i % 2 / 9}\n" for i in range(9)))
    times, _ = simulate("walks: {path: log.csv, smooth_s: 2 s, scatter: yes, max_gap_s: 4, seconds: 5}")
    walks = cclib.read_walks(log, smooth_s=2, scatter=True, seconds=5)
    assert_identical(times, cclib.simulate_walks(SCENARIO, "uniform_coded", walks))
    record = times.attrs["points"][0]["walks"]
    assert record["smooth_s"] == 2 and record["scatter"] is True


@pytest.mark.parametrize("value", ["Random", {}, "{seconds: 20}"])
def test_random_walks_need_no_arguments(value, tmp_path):
    assert interpret({"walks": value}, COMMAND_KEYS, tmp_path).walks == RandomWalks()


@pytest.mark.parametrize(
    "values, message",
    [
        ({"walks": "log.csv"}, "as in {path: log.csv, fps: 25}"),
        ({"walks": {"speed": 1}}, "unknown key 'speed' under walks.*speed_m_s"),
        ({"walks": {"speed_m_s": "2 s"}}, "speed_m_s cannot be given in that unit"),
        ({"walks": {"path": "missing.csv"}}, "missing.csv"),
        ({"walks": {"path": "log.csv", "scatter": "maybe"}}, "scatter cannot be 'maybe'"),
        ({"lookahead_s": 1}, "need walks"),
        ({"tx_power_dbm": 20, "edge_snr_db": 5}, "edge_snr_db cannot be given beside tx_power_dbm"),
        ({"carrier_ghz": 28}, "no meaning without tx_power_dbm"),
    ],
)
def test_a_fault_is_named(values, message, tmp_path):
    with pytest.raises(cclib.InputError, match=message):
        interpret(values, COMMAND_KEYS, tmp_path)


def test_the_power_can_be_swept_at_a_chosen_carrier(simulate):
    times, _ = simulate("tx_power_dbm_values: [10, 20]\ncarrier_ghz: 3.5")
    scenario = SCENARIO.replace(tx_power_dbm=0, carrier_ghz=3.5)
    assert_identical(times, cclib.sweep(scenario, "uniform_coded", tx_power_dbm=[10, 20]))
