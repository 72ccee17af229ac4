import warnings

import pytest
from saved_as import ENCODINGS

import cclib
from cclib import Scenario
from cclib.storage.parameters import STUDY_KEYS, read_parameters


def read(tmp_path, content):
    path = tmp_path / "study.yaml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return cclib.read_scenario(path)


@pytest.mark.parametrize("way", ENCODINGS)
def test_a_file_reads_the_same_however_it_was_saved(way, tmp_path):
    assert read(tmp_path, ENCODINGS[way]("users: 48\nedge_snr_db: -2.5\n")) == Scenario(
        users=48, edge_snr_db=-2.5
    )


@pytest.mark.parametrize(
    "line, fields",
    [
        ("cache_fraction: 1e-3", {"cache_fraction": 0.001}),
        ("cache_fraction: 1/3", {"cache_fraction": 1 / 3}),
        ("cache_fraction: 25%", {"cache_fraction": 0.25}),
        ("cache_fraction: 0,25", {"cache_fraction": 0.25}),
        ("shadowing_db: 4 dB", {"shadowing_db": 4}),
        ("edge_snr_db: \u22125", {"edge_snr_db": -5}),
        ("users: 48.0", {"users": 48}),
        ("users: 010", {"users": 10}),
        ("USERS: '48'", {"users": 48}),
        ("drops: 1e6", {"drops": 1_000_000}),
        ("Solver: CVXPY", {"solver": "cvxpy"}),
        ("streams: null", {}),
        ("# nothing", {}),
    ],
)
def test_values_as_people_write_them(line, fields, tmp_path):
    assert read(tmp_path, line) == Scenario(**fields)


@pytest.mark.parametrize("content", ["", " \r\n", "\ufeff"])
def test_an_empty_file_warns_and_one_with_a_comment_does_not(content, tmp_path):
    with pytest.warns(cclib.ResultWarning, match=r"study\.yaml is empty"):
        assert read(tmp_path, content) == Scenario()
    with warnings.catch_warnings(action="error"):
        assert read(tmp_path, content + "# the defaults") == Scenario()


BLOW_UP = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(30))


@pytest.mark.parametrize(
    "content, message",
    [
        ("antenas: 4", "unknown key 'antenas' .did you mean antennas"),
        ("users: 4\nUsers: 5", "line 2: duplicate key"),
        ("radio_map:\n\tpath: a.csv", "line 2: .*tab"),
        ("users:48", "space after the colon"),
        ("users:", "users has no value"),
        ("users: many", "users must be a number"),
        ("users: [12, 24]", "did you mean users_values"),
        ("users: 1e9", "between 1 and 5,000"),
        ("drops: 1,000", "reads in two ways"),
        ("shadowing_db: 7 m", "unit"),
        ("cache_fraction: 1/0", "finite"),
        ("cache_fraction: 33", "did you mean 0.33"),
        ("antennas_values: [2, 0]", "antennas_values: antennas must be between"),
        ("schemes: [tuned]", "did you mean tuned_coded"),
        ("users: !!python/name:len", "tags"),
        ("radio_map: {path: absent.csv, quantity: snr_db}", "absent.csv: cannot read"),
        pytest.param(BLOW_UP, "aliases, the limit", id="aliases"),
        pytest.param("users: " + "[" * 5000, "nested", id="nesting"),
        pytest.param("#" * 200_000, "the limit is 100,000", id="size"),
    ],
)
def test_a_bad_file_gets_one_line_with_its_name_and_the_cause(content, message, tmp_path):
    with pytest.raises(ValueError, match=rf"study\.yaml: .*{message}") as error:
        read(tmp_path, content)
    assert "\n" not in str(error.value)


def test_a_map_is_found_beside_the_parameter_file_and_excludes_the_hall(tmp_path):
    (tmp_path / "maps").mkdir()
    (tmp_path / "maps" / "a.csv").write_text("x,y,rssi\n0,0,-70\n1,0,-80\n")
    text = "radio_map:\n  path: maps/a.csv\n  quantity: rssi_dbm\n  noise_dbm: -90 dBm\n"
    assert read(tmp_path, text).radio_map.snr_db == pytest.approx([20, 10])
    for line in ("edge_snr_db: 5", "shadowing_db_values: [0, 7]"):
        with pytest.raises(ValueError, match="has no meaning with a radio map"):
            read(tmp_path, text + line)


def test_another_notebooks_key_is_named_as_such(tmp_path):
    (tmp_path / "venue.yaml").write_text("deadline_s: 1")
    with pytest.raises(
        ValueError, match="deadline_s serves only cclib simulate and the notebooks your_venue"
    ):
        read_parameters(tmp_path / "venue.yaml", STUDY_KEYS)
