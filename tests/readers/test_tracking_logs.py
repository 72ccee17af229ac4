import h5py
import numpy as np
import pandas as pd
import pytest
from saved_as import TABLES, save_mat_73
from scipy.io import savemat

import cclib

pytestmark = pytest.mark.filterwarnings("error")

WALK = np.array([[9.25, 6.5], [-0.25, 7.75], [3.5, 0.25], [3.5, 0.25], [1.75, 12.5], [8.5, 2.25]])
LOG = pd.DataFrame({"frame": np.arange(6) // 2, "person": [1, 2] * 3, "x": WALK[:, 0], "y": WALK[:, 1]})


def read(tmp_path, content, **options):
    path = tmp_path / "log.txt"
    content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return cclib.read_occupancy(path, **options)


@pytest.mark.parametrize("way", TABLES)
@pytest.mark.parametrize(
    "text, options",
    [
        (LOG.to_csv(index=False), {}),
        (LOG.to_csv(index=False, header=False), {"x": 2, "y": 3}),
        (LOG[["x", "y"]].to_csv(index=False, header=False), {"x": 0, "y": 1}),
    ],
)
def test_a_log_keeps_its_order_however_it_was_saved(text, options, way, tmp_path):
    assert np.array_equal(read(tmp_path, TABLES[way](text), **options).points, WALK)


def test_the_printout_accounts_for_every_line_and_column(tmp_path):
    crowd = read(tmp_path, "Foyer\n" + LOG.to_csv(sep=";"), where={"person": 2}, radius_m=2, background=0.1)
    assert np.array_equal(crowd.points, WALK[1::2]) and (crowd.radius_m, crowd.background) == (2, 0.1)
    assert crowd.notes == (
        "passed over the text in line 1",
        "kept the 3 of 6 rows with 2 in column 'person'",
        "read column 'x' as x, 'y' as y",
        "passed over the columns 0, 'frame'",
    )


def test_several_logs_are_joined_then_scaled_and_shifted(tmp_path):
    paths = [tmp_path / "b.csv", tmp_path / "a.xlsx"]
    (100 * LOG[:4]).to_csv(paths[0], index=False)
    (100 * LOG[4:][["y", "x"]]).to_excel(paths[1], index=False)
    crowd = cclib.read_occupancy(paths, scale=0.01, offset=(1, -2))
    assert crowd.points == pytest.approx(np.add(WALK, [1, -2]))
    assert "passed over the columns 'frame', 'person' (in 1 of 2 files)" in crowd.notes


def test_binary_formats_are_read(tmp_path):
    with h5py.File(tmp_path / "table.h5", "w") as file:
        file["run/tracks"] = LOG.assign(z=1.7).to_records(index=False)
    np.save(tmp_path / "rows.npy", WALK)
    np.save(tmp_path / "people.npy", WALK.reshape(2, 3, 2))
    np.savez(tmp_path / "named.npz", positions=WALK, speeds=-WALK, time=np.arange(6))
    savemat(tmp_path / "vectors.mat", {"x": WALK[:, 0], "y": WALK[:, 1], "rate": 25})
    save_mat_73(tmp_path / "columns.mat", {"track": WALK.T})
    for path in tmp_path.iterdir():
        assert np.array_equal(cclib.read_occupancy(path).points, WALK), path.name


def test_a_ground_plan_that_could_be_x_and_z_is_asked_for(tmp_path):
    head = 1.6 + np.arange(6) / 50
    headset = pd.DataFrame({"PosX": WALK[:, 0], "PosY": head, "PosZ": WALK[:, 1]})
    for log in (headset, headset / 10):
        with pytest.raises(cclib.InputError, match="set y to 'PosY' or to 'PosZ'"):
            read(tmp_path, log)
    with pytest.raises(cclib.InputError, match=r"set y to one of 'PosY', 'PosZ', 'GazeY'"):
        read(tmp_path, headset.assign(GazeX=0, GazeY=0), x="PosX")
    assert np.array_equal(read(tmp_path, headset, y="PosZ").points, WALK)
    assert np.array_equal(read(tmp_path, LOG.assign(z=head)).points, WALK)


def test_storeys_are_not_merged_in_silence(tmp_path):
    with pytest.raises(cclib.InputError, match=r"'Storey' has several values .* where="):
        read(tmp_path, LOG.assign(Storey=[0, 1] * 3))
    with pytest.warns(cclib.ResultWarning, match="by column 'z', samples up to 3 m apart in height"):
        read(tmp_path, LOG.assign(z=[1.5, 4.5] * 3), y="y")


def test_a_row_of_totals_is_no_sample(tmp_path):
    crowd = read(tmp_path, LOG.to_csv(index=False) + "Total,,26.25,29.5\n")
    assert (
        np.array_equal(crowd.points, WALK) and "passed over line 8, which sums up the others" in crowd.notes
    )


def test_lost_people_are_counted(tmp_path):
    with pytest.warns(cclib.ResultWarning, match="2 of 8 rows have no position"):
        assert np.array_equal(read(tmp_path, LOG.to_csv(index=False) + "3,1,,\n3,2,inf,1\n").points, WALK)
    with pytest.warns(cclib.ResultWarning, match=r"2 of 8 samples are exactly \(0, 0\)"):
        read(tmp_path, LOG.to_csv(index=False) + "3,1,0,0\n3,2,0,0\n")


@pytest.mark.parametrize("units", [",,m,m", "s,-,m,m", "[1],[no],[m],[m]", "m/s,count,metres,metres"])
def test_a_row_of_units_is_not_the_header(units, tmp_path):
    header, rows = LOG.to_csv(index=False).split("\n", 1)
    assert np.array_equal(read(tmp_path, f"{header}\n{units}\n{rows}").points, WALK)
    with pytest.raises(cclib.InputError, match="'x' is in mm"):
        read(tmp_path, f"{header}\nm/s,,mm,mm\n{rows}")


@pytest.mark.parametrize("header, separator", [("frame id y/m x/m", "\t"), ("frame, id, y, x", ";")])
def test_a_header_in_a_comment_may_be_parted_in_its_own_way(header, separator, tmp_path):
    rows = LOG.to_csv(index=False, header=False, sep=separator)
    assert np.array_equal(read(tmp_path, f"# rate: 25 fps\n# {header}\n{rows}").points, WALK[:, ::-1])


def test_a_y_at_the_height_of_a_head_gets_a_warning(tmp_path):
    with pytest.warns(cclib.ResultWarning, match=r"'y' stays between 1\.60 and 1\.65 m, as the height"):
        read(tmp_path, LOG.assign(y=1.6 + np.arange(6) / 100))


def test_px_beside_pz_is_no_pixel(tmp_path):
    headset = pd.DataFrame({"HeadPX": WALK[:, 0], "HeadPY": 1.6, "HeadPZ": WALK[:, 1]})
    assert np.array_equal(read(tmp_path, headset, x="HeadPX", y="HeadPZ").points, WALK)


def test_wrong_units_are_refused_on_the_venue(tmp_path):
    with pytest.raises(cclib.InputError, match=r"6 points lie in no cell.*scale"):
        read(tmp_path, 1000 * LOG).probabilities(cclib.ray_traced_hall())


@pytest.mark.parametrize(
    "content, options, message",
    [
        (LOG.to_csv(index=False, header=False), {}, "set x to one of 0, 1, 2, 3"),
        ("0,1.5,2.5\n1,1.5,3.5\n", {}, "set x to one of 0, 1, 2"),
        ("x (cm),y (cm)\n100,200\n", {}, r"set scale to 0\.01"),
        ("x_px,y_px\n100,200\n", {}, "is in pixels"),
        ("x,y\n1,2\n1,2o\n3,4\n", {}, "line 3, column 'y' holds '2o'"),
        ("x,y\nabout 1,2\n1,2\n3,4\n", {"x": 0, "y": 1}, "line 2, column 'x' holds 'about 1'"),
        ("x,y\n1,(2)\n3,(4)\n", {}, "too few numbers in 'y'"),
        ("x,y\n1,\n,2\n", {}, "none of the 2 rows has a position"),
        (LOG, {"x": "y", "y": "y"}, "must be different columns"),
        (LOG, {"where": {"person": 3}}, "no row has 3"),
        (LOG, {"offset": 3}, r"offset must be \(x, y\)"),
        (LOG, {"background": 5}, "background must be"),
    ],
)
def test_a_doubtful_log_gets_the_cause(content, options, message, tmp_path):
    with pytest.raises(cclib.InputError, match=message):
        read(tmp_path, content, **options)
