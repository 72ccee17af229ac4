import h5py
import numpy as np
import pandas as pd
import pytest
from saved_as import TABLES
from scipy.io import savemat

import cclib

GRID = np.array([[12.5, 8.25, -3.5, 6.0, 2.5], [20.0, 15.75, 1.5, 4.5, 9.0], [7.5, 11.0, 3.25, -1.0, 5.5]])
X, Y = (axis.ravel() for axis in np.meshgrid(np.arange(5) + 0.5, np.arange(3) + 0.5))
POINTS = pd.DataFrame({"x": X, "y": Y, "snr": GRID.ravel()})
POWERS = {"noise_dbm": -90, "tx_power_dbm": 10}


def read(tmp_path, content, quantity="snr_db", **options):
    path = tmp_path / "map.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return cclib.read_radio_map(path, quantity=quantity, **options)


def assert_is_the_map(venue):
    assert venue.positions == pytest.approx(np.column_stack([X, Y]))
    assert venue.snr_db == pytest.approx(GRID.ravel())


@pytest.mark.parametrize("way", TABLES)
@pytest.mark.parametrize(
    "text",
    [
        POINTS.to_csv(index=False),
        POINTS.to_csv(index=False, header=False),
        pd.DataFrame(GRID).to_csv(index=False, header=False),
    ],
    ids=["points", "log", "grid"],
)
def test_text_reads_the_same_however_it_was_saved(text, way, tmp_path):
    assert_is_the_map(read(tmp_path, TABLES[way](text)))


def test_binary_formats_are_read(tmp_path):
    POINTS.to_excel(tmp_path / "points.xlsx", startrow=2, startcol=1, index=False)
    np.save(tmp_path / "grid.npy", GRID)
    np.savez(tmp_path / "grid.npz", anything=GRID)
    savemat(tmp_path / "points.mat", {"x": X, "y": Y, "snr": GRID.ravel()})
    with h5py.File(tmp_path / "grid.mat", "w", userblock_size=512) as file:
        file["snr"] = GRID.T
    with (tmp_path / "grid.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    for name in ("points.xlsx", "grid.npy", "grid.npz", "points.mat", "grid.mat"):
        assert_is_the_map(cclib.read_radio_map(tmp_path / name, quantity="snr_db"))


def test_a_ray_traced_gain_has_layers_and_holes(tmp_path):
    gain = np.zeros((2, 4, 5))
    gain[1, :3] = 10 ** ((GRID - 100) / 10)
    np.save(tmp_path / "gain.npy", gain)
    with pytest.raises(ValueError, match="choose a transmitter"):
        cclib.read_radio_map(tmp_path / "gain.npy", quantity="path_gain", **POWERS)
    with pytest.warns(cclib.ResultWarning, match="5 of 20 samples .* 5 of 20 cells"):
        assert_is_the_map(
            cclib.read_radio_map(tmp_path / "gain.npy", quantity="path_gain", transmitter=1, **POWERS)
        )


def test_positions_beside_a_path_loss(tmp_path):
    positions = np.vstack([np.column_stack([X, Y, 0 * X + 1.5]), [9, 9, 1.5]])
    np.savez(tmp_path / "rays.npz", rx_pos=positions, pathloss=np.append(100 - GRID, np.nan))
    with pytest.warns(cclib.ResultWarning, match="1 of 16 samples"):
        assert_is_the_map(cclib.read_radio_map(tmp_path / "rays.npz", quantity="path_loss_db", **POWERS))


def test_a_survey_averages_linear_power_and_leaves_out_what_was_not_heard(tmp_path):
    text = ",X,Y,AP9 RSS(dBm),AP10 RSS(dBm)\n" + "".join(
        f"{i},{x},0,-50,{level}\n"
        for i, (x, level) in enumerate([(0, -80), (0, -70), (0, 100), (0, ""), (3, -200), (5, -60)])
    )
    with pytest.raises(ValueError, match=r"set value to one of 'AP9 RSS\(dBm\)', 'AP10 RSS\(dBm\)'"):
        read(tmp_path, text, "rssi_dbm", noise_dbm=-90)
    with pytest.warns(cclib.ResultWarning, match="3 of 6 samples .* 1 of 3 cells"):
        venue = read(tmp_path, text, "rssi_dbm", noise_dbm=-90, value="ap10 rss(dbm)")
    assert venue.positions.tolist() == [[0, 0], [5, 0]]
    assert venue.snr == pytest.approx([55, 1000])


def test_rows_are_filtered_and_positions_scaled(tmp_path):
    centimetres = POINTS.assign(x=X * 100, y=Y * 100)
    both = pd.concat([centimetres.assign(floor=1), centimetres.assign(floor=2, snr=0)])
    with pytest.raises(ValueError, match="'floor' has several values"):
        read(tmp_path, both.to_csv(index=False), scale=0.01)
    assert_is_the_map(read(tmp_path, both.to_csv(index=False), scale=0.01, where={"floor": 1}))
    savemat(tmp_path / "log.mat", {"data": both.to_numpy()})
    assert_is_the_map(
        cclib.read_radio_map(
            tmp_path / "log.mat", quantity="snr_db", x=0, y=1, value=2, where={3: 1}, scale=0.01
        )
    )


def test_a_log_of_several_transmitters_is_not_averaged_silently(tmp_path):
    log = pd.concat([POINTS.assign(tx="a"), POINTS.assign(tx="b", snr=0)]).to_csv(index=False, header=False)
    with pytest.warns(cclib.ResultWarning, match=r"column 3 \(a, b\) were averaged"):
        read(tmp_path, log, x=0, y=1, value=2)
    assert_is_the_map(read(tmp_path, log, x=0, y=1, value=2, where={3: "a"}))


def test_spreadsheet_notes_and_titles_change_nothing(tmp_path):
    assert_is_the_map(read(tmp_path, POINTS.assign(note='by the\n12" pipe').to_csv(index=False)))
    assert_is_the_map(
        read(tmp_path, "Hall,,,,\n,,,,\n" + pd.DataFrame(GRID).to_csv(index=False, header=False))
    )


@pytest.mark.parametrize(
    "content, options, message",
    [
        ("", {}, "no rows of numbers"),
        ("x,y,snr\n0,0,1\n1,0,1O\n2,0,3\n", {}, "line 3, column 'snr' holds '1O'"),
        ("x,y,snr\n0,0,1\n1,0\n2,0,3\n", {}, "line 3 has 2 cells"),
        ("x,y,snr\n0,0,1,5\n1,0,2,5\n", {}, "decimal commas"),
        ("x,y,snr\n0,0,1\n,0,2\n", {}, "line 3 has no position"),
        ("0,0,\n1,0,\n0,1,\n1,1,\n", {}, "could be a grid or a list of points"),
        ("a,b,snr\n0,0,1\n", {}, "set x to one of 'a', 'b', 'snr'"),
        ("x,y,rssi\n0,0,-60\n", {}, "seems to hold rssi_dbm"),
        ("x,y,rssi\n0,0,-60\n", {"quantity": "rssi_dbm"}, "needs noise_dbm"),
        ("x,y,gain\n0,0,-60\n", {"quantity": "path_gain", **POWERS}, "must be linear"),
        ("1e999,1e999,1e999\n", {}, "no finite number"),
        ("x,y,snr\n0,0,-200\n", {}, "all 1 samples are empty or 'not heard'"),
    ],
)
def test_a_doubtful_file_gets_its_name_and_the_cause(content, options, message, tmp_path):
    with pytest.raises(ValueError, match=rf"map\.txt: .*{message}"):
        read(tmp_path, content, **options)


def test_pickled_objects_are_not_loaded(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([{}, {}]), allow_pickle=True)
    with pytest.raises(ValueError, match="never loaded"):
        cclib.read_radio_map(tmp_path / "objects.npy", quantity="snr_db")


def test_an_rssi_of_zero_is_a_level_only_beside_levels_near_it(tmp_path):
    with pytest.warns(cclib.ResultWarning, match="1 of 3 samples are 'not heard'"):
        logged = read(tmp_path, "x,y,rssi\n0,0,-85\n0,0,0\n1,0,-60", "rssi_dbm", noise_dbm=-90)
    assert logged.snr_db == pytest.approx([5, 30])
    traced = read(tmp_path, "x,y,rssi\n0,0,0\n1,0,-4\n2,0,-60", "rssi_dbm", noise_dbm=-90)
    assert traced.snr_db == pytest.approx([90, 86, 30])


def test_positions_in_degrees_get_a_warning(tmp_path):
    with pytest.warns(cclib.ResultWarning, match="degrees"):
        read(tmp_path, "lon,lat,snr\n25.4661,65.0591,3\n25.4664,65.0593,20", x="lon", y="lat")


def test_a_unit_in_the_header_needs_its_scale(tmp_path):
    text = pd.DataFrame({"x (cm)": 100 * X, "y (cm)": 100 * Y, "snr": GRID.ravel()}).to_csv(index=False)
    with pytest.raises(ValueError, match=r"is in cm, not in metres; set scale to 0\.01"):
        read(tmp_path, text)
    assert_is_the_map(read(tmp_path, text, scale=0.01))
