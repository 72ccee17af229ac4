"""The readers' second door: a DataFrame in place of a path, and the refusals that point to it."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cclib import (
    InputError,
    ResultWarning,
    read_array,
    read_channels,
    read_occupancy,
    read_radio_map,
    read_walks,
)

pytestmark = pytest.mark.filterwarnings("error")

LOGS = Path(__file__).parents[1] / "data" / "logs"
SECONDS = np.arange(8) / 2
TRACKS = np.array([np.column_stack([SECONDS, 2.25 + SECONDS, y + SECONDS / 4]) for y in (3, 7)])
LOG = pd.DataFrame(np.vstack(TRACKS), columns=["time", "x", "y"]).assign(id=np.repeat([4, 9], 8))
DURATIONS = pd.to_timedelta(LOG["time"], "s")


@pytest.mark.parametrize(
    "table, options",
    [
        (LOG, {}),
        (LOG.convert_dtypes(), {}),
        (LOG.astype(str), {}),
        (LOG.astype(object), {}),
        (LOG.astype("category"), {}),
        (LOG.astype("float32"), {}),
        (LOG.set_index(["id", "time"]), {}),
        (LOG.set_index("time", drop=False), {}),
        (LOG.set_axis([0] * 16), {}),
        (LOG.assign(time=DURATIONS), {}),
        (LOG.assign(time=DURATIONS.astype(object)), {}),
        (LOG.drop(columns="time").assign(time_ms=DURATIONS), {}),
        (LOG.assign(time=DURATIONS).set_index("time"), {}),
        (LOG.assign(time=pd.Timestamp("2024-03-31 01:59:59", tz="Europe/Berlin") + DURATIONS), {}),
        (LOG.assign(tags=[[1, {}]] * 16, valid=True), {"where": {"valid": True}}),
        (LOG.assign(id=pd.array([2**62] * 8 + [2**62 + 1] * 8, "Int64")), {}),
        (pd.DataFrame(LOG.to_numpy()), {"time": 0, "x": 1, "y": 2, "person": 3}),
        ([LOG[:8], LOG[8:]], {}),
    ],
    ids=range(18),
)
def test_a_table_gives_the_same_tracks_whatever_its_types(table, options):
    assert np.array(read_walks(table, **options).tracks) == pytest.approx(TRACKS)


@pytest.mark.parametrize("kind", ["float16", ">f2", ">f4", ">f8", "longdouble"])
def test_any_type_of_number_reads_alike_from_a_table_and_from_a_file(kind, tmp_path):
    log = LOG.assign(band=2.4, eye=np.arange(16) % 2, snr=20 + LOG["x"])
    arrays = {name: column.to_numpy().astype(kind) for name, column in log.items()}
    arrays["site"] = np.ones(16, ">i4")
    np.savez(tmp_path / "a.npz", **arrays)
    where = {"band": 2.4, "site": 1}
    for source in (pd.DataFrame(arrays), tmp_path / "a.npz"):
        assert np.array_equal(read_walks(source, where=where).tracks, TRACKS)
        assert np.array_equal(read_occupancy(source, where=where).points, log[["x", "y"]])
        assert read_radio_map(source, quantity="snr_db") == read_radio_map(log, quantity="snr_db")


def test_durations_are_only_ever_a_time(tmp_path):
    np.savez(tmp_path / "a.npz", **LOG.assign(time=DURATIONS))
    assert np.array(read_walks(tmp_path / "a.npz").tracks) == pytest.approx(TRACKS)

    table = LOG.assign(time=DURATIONS)
    for moment in (0.5, pd.Timedelta(500, "ms")):
        assert read_occupancy(table, where={"time": moment}).points.tolist() == [[2.75, 3.125], [2.75, 7.125]]
    with pytest.raises(InputError, match="column 'time' holds durations"):
        read_occupancy(table, x="time")
    with pytest.raises(InputError, match="cannot tell which column is value"):
        read_radio_map(LOG[["x", "y"]].assign(lag=DURATIONS), quantity="snr_db")


@pytest.mark.parametrize("loaded", [LOG, LOG.to_numpy()], ids=["DataFrame", "ndarray"])
def test_a_reader_of_files_alone_says_where_loaded_data_goes(loaded):
    start = f"^path must be a file's path, got a value of type {type(loaded).__name__}; "
    with pytest.raises(InputError, match=start + r".*ChannelMap\(positions, channels\)"):
        read_channels(loaded, median_snr_db=20)
    with pytest.raises(InputError, match=start + r".*MLPDA\(entries, antennas\)"):
        read_array(loaded, 2)


def test_a_table_reads_as_its_file_does_and_stays_as_it_was(tmp_path):
    survey = LOG.rename(columns={"time": "snr"})
    for reader, table, options in [
        (read_walks, LOG, {}),
        (read_occupancy, LOG, {"offset": (1, 2)}),
        (read_radio_map, survey, {"quantity": "snr_db"}),
    ]:
        before = table.copy()
        table.to_csv(tmp_path / "a.csv", index=False)
        options |= {"where": {"id": 9}, "scale": 2}
        assert str(reader(path=table, **options)) == str(reader(tmp_path / "a.csv", **options))
        pd.testing.assert_frame_equal(table, before)


def test_a_table_without_labels_may_be_a_grid_and_one_with_labels_is_stacked():
    grid = pd.DataFrame(10.0 + np.arange(12).reshape(3, 4))
    assert read_radio_map(grid, quantity="snr_db", layout="grid").snr_db == pytest.approx(range(10, 22))
    labelled = grid.set_axis([0, 5, 10, 15], axis=1)
    with pytest.raises(InputError, match=r"would lose the labels.*stack\(\)"):
        read_radio_map(labelled, quantity="snr_db", layout="grid")
    points = labelled.rename_axis(index="y", columns="x").stack().reset_index(name="level")
    assert read_radio_map(points, quantity="snr_db").positions[5].tolist() == [5, 1]


def test_a_warning_says_which_table_it_means():
    with pytest.warns(ResultWarning, match="table 1 of the list: left out 50 % of the rows"):
        read_occupancy([LOG, LOG.convert_dtypes().mask(LOG["id"] == 4).assign(id=1)])


@pytest.mark.parametrize(
    "table, options, message",
    [
        (LOG.drop(columns="time"), {}, r"^the table: cannot tell which column is time.*\nread_walks needs"),
        (LOG.astype(object).replace(2.75, "far"), {}, "row 1, column 'x' holds 'far'"),
        (LOG.rename(columns={"x": "x (cm)"}), {}, "set scale to 0.01"),
        (LOG.set_axis([1, 2, 3, 4], axis=1), {"x": 2}, "could be a column's position or its name"),
        (LOG[:0], {}, "no data in its 0 rows"),
        (LOG, {"key": "a"}, "a DataFrame has neither"),
        (LOG.to_numpy(), {}, "path must be a file's path or a pandas DataFrame"),
    ],
    ids=range(7),
)
def test_a_table_gets_the_checks_of_a_file(table, options, message):
    with pytest.raises(InputError, match=message):
        read_walks(table, **options)


@pytest.mark.parametrize(
    "name", ["marker_rows.csv", "rigid_body.csv", "nodes.movements", "vector_text.csv", "companions.txt"]
)
def test_a_refused_layout_shows_the_first_lines_and_the_door(name):
    with pytest.raises(InputError) as refusal:
        read_walks(LOGS / name, fps=25)
    first_line = (LOGS / name).read_text().splitlines()[0].replace("\t", " ")
    assert f"The file starts:\n    {first_line}\n" in str(refusal.value)
    assert refusal.match(r"read_walks also takes a pandas DataFrame.*time \(s\), person, x and y")


def test_the_lines_shown_are_few_short_and_printable(tmp_path):
    (tmp_path / "a.txt").write_text(("\x1b[2J" + "word " * 1_000 + "\n") * 1_000)
    with pytest.raises(InputError, match="read_occupancy also takes") as refusal:
        read_occupancy(tmp_path / "a.txt")
    assert len(str(refusal.value)) < 1_200 and "\x1b" not in str(refusal.value)


def test_a_nested_survey_goes_through_the_door():
    path = LOGS / "nested_survey.json"
    with pytest.raises(InputError, match=r'(?s)"plan": "hall\.png".*DataFrame.*x, y and rssi_dbm'):
        read_radio_map(path, quantity="rssi_dbm", noise_dbm=-90)
    table = pd.json_normalize(json.loads(path.read_text())["points"])
    assert read_radio_map(table, quantity="rssi_dbm", noise_dbm=-90).snr_db == pytest.approx([40, 37, 34, 31])


def test_motion_capture_goes_through_the_door():
    table = pd.read_csv(LOGS / "rigid_body.csv", skiprows=3, header=[0, 1])
    [track] = read_walks(table, x="Position X", y="Position Z").tracks
    assert track[-1] == pytest.approx([0.7, 2.56, 3.42])
