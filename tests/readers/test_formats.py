"""What a file says of itself is obeyed, and a format that is not read is named."""

import bz2
import gzip
import lzma
import sqlite3
import zipfile
from contextlib import closing

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray
from saved_as import append_mat_object
from scipy.io import savemat
from support import ROOT

import cclib
from cclib.readers import array_files

pytestmark = pytest.mark.filterwarnings("error")

FILES = ROOT / "tests/data/surveys"
GRID = 10.0 + np.arange(12).reshape(3, 4)  # [y, x]
X, Y = np.arange(4) + 10.5, np.arange(3) + 20.5
PLACES = np.stack(np.meshgrid(X, Y), axis=-1).reshape(-1, 2)
POINTS = pd.DataFrame({"x": PLACES[:, 0], "y": PLACES[:, 1], "snr": GRID.ravel()})
MAP = xarray.Dataset({"snr": (("y", "x"), GRID)}, {"x": X, "y": Y})


def read(path, **options):
    return cclib.read_radio_map(path, **{"quantity": "snr_db"} | options)


def assert_is_the_map(venue):
    assert venue.positions == pytest.approx(PLACES) and venue.snr_db == pytest.approx(GRID.ravel())


@pytest.fixture
def path(tmp_path):
    return tmp_path / "survey"


@pytest.mark.parametrize(
    "wanted, other",
    [(20500301, 20500302), (1700000000.25, 1700000000.5), (2**60 + 1, 2**60), ("aB", "Ab"), (0.1 + 0.2, 0.4)],
)
def test_where_tells_neighbouring_ids_apart(wanted, other, path):
    both = pd.concat([POINTS.assign(cell=wanted), POINTS.assign(cell=other, snr=0)])
    both.to_csv(path, index=False)
    assert_is_the_map(read(path, where={"cell": wanted}))
    np.savez(path, **{name: np.array(both[name].tolist()) for name in both})
    assert_is_the_map(read(f"{path}.npz", where={"cell": [wanted]}))


def test_where_knows_the_precision_of_a_column(path):
    np.savez(path, **POINTS.assign(band=np.float32(2.4), cell=np.float32(20500301)))
    assert_is_the_map(read(f"{path}.npz", where={"band": 2.4}))
    with pytest.raises(cclib.InputError, match="cannot tell 20500301 from its neighbours"):
        read(f"{path}.npz", where={"cell": 20500301})


def test_where_finds_numbers_in_a_column_with_marks(path):
    pd.concat([POINTS.assign(band=["5", "5.0"] * 6), POINTS.assign(band="-", snr=0)]).to_csv(
        path, index=False
    )
    assert_is_the_map(read(path, where={"band": 5}))


def test_no_other_column_stands_in_for_levels_that_are_no_numbers(path):
    POINTS.assign(band=5, snr="(12.5)").to_csv(path, index=False)
    with pytest.raises(cclib.InputError, match="too few numbers in 'snr'"):
        read(path)


def test_netcdf_of_other_programs():
    with pytest.warns(cclib.ResultWarning, match="1 of 12 samples"):
        assert read(FILES / "packed.nc").snr_db == pytest.approx(GRID.ravel()[1:])
    assert_is_the_map(read(FILES / "x_first.nc"))
    assert_is_the_map(read(FILES / "x_first.nc", layout="grid"))
    classic = read(FILES / "classic.nc", cell_size=2)
    assert classic.snr_db == pytest.approx(GRID.ravel()) and classic.positions[1].tolist() == [3, 1]


@pytest.mark.parametrize("how", [{"engine": "scipy"}, {"engine": "h5netcdf", "group": "day/one"}])
@pytest.mark.parametrize(
    "data, options",
    [
        (MAP.transpose(), {}),
        (MAP.isel(y=[2, 0, 1]).rename(snr="level"), {}),
        (MAP.rename(x="east", y="north").transpose(), {"x": "east", "y": "north"}),
        (xarray.concat([0 * MAP, MAP], "tx").transpose("x", "tx", "y"), {"transmitter": 1}),
        (xarray.concat([0 * MAP, MAP], pd.Index(["A", "B"], name="floor")), {"where": {"floor": "B"}}),
        (xarray.Dataset(POINTS), {}),
        (
            xarray.Dataset(
                {"snr": ("n", GRID.ravel()), "pos": (("c", "n"), PLACES.T[::-1])}, {"c": ["y", "x"]}
            ),
            {},
        ),
    ],
    ids=range(7),
)
def test_netcdf_is_read_by_the_names_of_its_axes(data, options, how, path):
    data.to_netcdf(path, **how)
    prefix = "day.one." * ("group" in how)
    named = {k: prefix + v for k, v in options.items() if k in "xy"}
    named |= {"where": {prefix + k: v for k, v in options.get("where", {}).items()}}
    assert_is_the_map(read(path, **options | named))


@pytest.mark.parametrize(
    "data, message",
    [
        (MAP.rename(x="east", y="north"), "cannot tell which column is x"),
        (MAP.assign_coords(x=MAP.x.assign_attrs(units="km")), "'x' is in km"),
        (MAP.assign_coords(x=MAP.x.assign_attrs(units="degrees_east")), "'x' is in degrees"),
        (MAP.assign(snr=MAP.snr.assign_attrs(units="linear")), "'snr' is not in dB"),
        (MAP.snr.rename("level").assign_attrs(units="dBm"), "seems to hold rssi_dbm"),
        (xarray.concat([0 * MAP, MAP], "floor"), "'floor' has several values"),
    ],
    ids=range(6),
)
def test_netcdf_that_says_something_else_is_refused(data, message, path):
    data.to_netcdf(path, engine="h5netcdf")
    with pytest.raises(cclib.InputError, match=message):
        read(path)


def test_plain_hdf5_is_unpacked_and_read_by_its_scales(path):
    with h5py.File(path, "w") as file:
        file["snr"] = np.vstack([4 * (GRID.T - 5), [99, -1, 99]]).astype(np.int16)
        file["snr"].attrs.update(scale_factor=0.25, add_offset=5, _FillValue=-1, valid_max=90)
        for axis, (name, values) in enumerate({"x": np.append(X, 14.5), "y": Y}.items()):
            file.create_dataset(name, data=values).make_scale()
            file["snr"].dims[axis].attach_scale(file[name])
    with pytest.warns(cclib.ResultWarning, match="3 of 15 samples"):
        assert_is_the_map(read(path))


def test_netcdf_without_an_x_and_a_y_is_a_grid_like_any_other(path):
    centres = (("row", "col", "xy"), 5 * PLACES.reshape(3, 4, 2))
    data = xarray.Dataset({"snr": (("row", "col"), GRID), "cell_centers": centres})
    data.to_netcdf(path, engine="h5netcdf")
    assert read(path).cell_size == 5 and read(path).positions == pytest.approx(5 * PLACES)
    data[["snr"]].to_netcdf(path, engine="h5netcdf")
    assert read(path).snr_db == pytest.approx(GRID.ravel())


def test_hdf5_may_hold_any_text_and_empty_arrays(path):
    with h5py.File(path, "w") as file:
        file.update(dict(POINTS) | {"floor": ["entr\xe9e"] * 12, "spare": np.zeros((0, 3))})
    assert_is_the_map(read(path, where={"floor": "entr\xe9e"}))


def test_names_in_brackets_are_no_units(path):
    path.write_text("Hall,two,east\n[x],[y],[snr]\n" + POINTS.to_csv(index=False, header=False))
    assert_is_the_map(read(path))


def test_a_matrix_takes_the_names_of_its_columns_from_an_attribute(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("data", data=POINTS[["y", "x", "snr"]]).attrs["columns"] = ["y", "x", "snr"]
    assert_is_the_map(read(path))


def test_a_grid_follows_the_lengths_of_its_coordinates(path):
    np.savez(path, snr=GRID.T, x=X, y=Y)
    assert_is_the_map(read(f"{path}.npz"))


@pytest.mark.parametrize(
    "head", ["x,y,snr\ncm,cm,dB", "x,y,snr\n[cm],[cm],", "x y snr\ncm cm", "# units: cm\nx,y,snr"]
)
def test_a_unit_outside_the_header_needs_its_scale_too(head, path):
    rows = (POINTS * [100, 100, 1]).to_csv(index=False, header=False, sep="," if "," in head else " ")
    path.write_text(f"{head}\n{rows}")
    with pytest.raises(cclib.InputError, match=r"'x' is in cm, not in metres; set scale to 0\.01"):
        read(path)
    assert_is_the_map(read(path, scale=0.01))


def test_matlab_73_keeps_its_text():
    with pytest.raises(cclib.InputError, match=r"'floor' has several values \(A, B\).*where="):
        read(FILES / "floors_v73.mat")
    assert read(FILES / "floors_v73.mat", where={"floor": "A"}).snr_db == pytest.approx(range(10, 16))


def test_a_struct_array_reads_alike_in_both_versions_of_matlab(tmp_path):
    both = pd.concat([POINTS.assign(floor="up"), POINTS.assign(floor="down", snr=0)])
    savemat(tmp_path / "5.mat", {"s": both.to_records(index=False)})
    with h5py.File(tmp_path / "7.mat", "w", userblock_size=512) as file:
        for field in both:
            references = file.create_dataset(f"s/{field}", (len(both), 1), h5py.ref_dtype)
            for i, value in enumerate(both[field]):
                codes = np.array([*map(ord, value)], np.uint16) if field == "floor" else np.array([value])
                item = file.create_dataset(f"#refs#/{field}{i}", data=codes[:, None])
                item.attrs["MATLAB_class"] = np.bytes_("char" if field == "floor" else "double")
                references[i, 0] = item.ref
    with (tmp_path / "7.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    for path in tmp_path.iterdir():
        with pytest.raises(cclib.InputError, match=r"'s\.floor' has several values \(up, down\)"):
            read(path)
        assert_is_the_map(read(path, where={"s.floor": "up"}))


def test_floors_that_only_matlab_can_read_are_not_merged(path):
    savemat(path, dict(POINTS))
    append_mat_object(path, "floor", "categorical")
    with pytest.raises(cclib.InputError, match=r"would be merged: 'floor' is a MATLAB categorical.*cellstr"):
        read(path)


@pytest.mark.parametrize("library", [gzip, bz2, lzma])
def test_a_compressed_file_is_unpacked(library, path):
    path.write_bytes(library.compress(POINTS.to_csv(index=False).encode()))
    assert_is_the_map(read(path))
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(cclib.InputError, match="incomplete"):
        read(path)


def test_a_file_may_not_unpack_beyond_the_limit(path, monkeypatch):
    monkeypatch.setattr(array_files, "MAX_ARRAY_BYTES", 1000)
    path.write_bytes(gzip.compress(b"* 1\n" * 1000))
    with pytest.raises(cclib.InputError, match="unpacks to 4,000 bytes or more"):
        cclib.read_array(path, 1)


def save_database(path):
    with closing(sqlite3.connect(path)) as database:
        POINTS.to_sql("survey", database)


def save_document(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("word/document.xml", "<document/>")


@pytest.mark.parametrize(
    "source, message",
    [
        ("blosc.h5", "Blosc.*gzip"),
        ("frame.h5", r"pandas\.read_hdf\(path, '/survey'\), and give the DataFrame"),
        ("survey.parquet", "read_parquet.*give the DataFrame in place of the path"),
        (save_database, "SQLite.*read_sql.*DataFrame"),
        (save_document, "word/document.xml is neither"),
        (lambda path: POINTS.to_json(path, orient="records"), "JSON.*read_json"),
        (lambda path: POINTS.to_json(path, orient="records", lines=True), "JSON.*read_json"),
        (lambda path: POINTS.to_json(path, indent=2), "JSON.*read_json"),
        (lambda path: path.write_text('<?xml version="1.0"?>\n<x>1</x>'), "XML.*CSV"),
        (lambda path: path.write_text("version https://git-lfs.github.com/spec/v1\nsize 9"), "git lfs pull"),
    ],
    ids=range(10),
)
def test_a_format_that_is_not_read_is_named(source, message, path):
    if callable(source):
        source(path)
    for reader in (read, cclib.read_occupancy):
        with pytest.raises(cclib.InputError, match=message):
            reader(path if callable(source) else FILES / source)


def point_elsewhere(file, how, source):
    """Give an open HDF5 file an array `snr` whose data lie in the file `source`."""
    if how == "virtual dataset":
        layout = h5py.VirtualLayout(GRID.shape, float)
        layout[:] = h5py.VirtualSource(source, "part", GRID.shape)
        file.create_virtual_dataset("snr", layout)
    elif how == "external link":
        file["snr"] = h5py.ExternalLink(source, "part")
    else:
        file.create_dataset("snr", GRID.shape, float, external=source)


@pytest.mark.parametrize("how", ["virtual dataset", "external link", "external storage"])
@pytest.mark.parametrize("kind", ["plain", "in a group", "NetCDF", "MATLAB"])
def test_every_reader_refuses_hdf5_that_points_to_another_file(how, kind, path):
    with h5py.File(path.with_name("part.h5"), "w") as file:
        file["part"] = GRID
    with h5py.File(path, "w", userblock_size=512 if kind == "MATLAB" else None) as file:
        file["snr_old"] = GRID - 10
        point_elsewhere(file.create_group("run") if kind == "in a group" else file, how, "part.h5")
        if kind == "NetCDF":
            file.attrs["_NCProperties"] = "version=2"
    if kind == "MATLAB":
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file")
    readers = [
        lambda: read(path, layout="grid"),
        lambda: cclib.read_channels(path, median_snr_db=10),
        lambda: cclib.read_array(path, 2),
        lambda: cclib.read_walks(path),
        lambda: cclib.read_occupancy(path),
    ]
    for reader in readers:
        with pytest.raises(cclib.InputError, match=f"snr' .* {how}.* in 'part.h5', which is not followed"):
            reader()


def test_a_link_within_an_hdf5_file_must_lead_somewhere(path):
    with h5py.File(path, "w") as file:
        file["first"] = GRID
        file["snr"] = h5py.SoftLink("/first")
    assert read(path, layout="grid").snr_db == pytest.approx(GRID.ravel())
    with h5py.File(path, "a") as file:
        file["latest"] = h5py.SoftLink("/second")
    with pytest.raises(cclib.InputError, match="'latest' is a link to '/second', which the file does not"):
        read(path, layout="grid")


def save_packed(path, stored, engine, **attributes):
    """A NetCDF map whose stored integers are tenths of a dB above 10 dB."""
    packing = {"scale_factor": 0.1, "add_offset": 10.0} | attributes
    xarray.Dataset({"snr": (("y", "x"), stored, packing)}, MAP.coords).to_netcdf(path, engine=engine)


@pytest.mark.parametrize(
    "engine, dtype, fill",  # the fill values are those of netcdf.h
    [
        ("scipy", "i1", -127),
        ("scipy", "i2", -32767),
        ("scipy", "i4", -2147483647),
        ("h5netcdf", "i2", -32767),
        ("h5netcdf", "i8", -9223372036854775806),
        ("h5netcdf", "u1", 255),
        ("h5netcdf", "u2", 65535),
        ("h5netcdf", "u4", 4294967295),
        ("h5netcdf", "u8", 18446744073709551614),
    ],
)
def test_integers_that_netcdf_never_wrote_are_no_levels(engine, dtype, fill, path):
    stored = (10 * (GRID - 10)).astype(dtype)
    stored[2] = fill
    save_packed(path, stored, engine)
    with pytest.warns(cclib.ResultWarning, match="4 of 12"):
        venue = read(path)
    assert venue.positions == pytest.approx(PLACES[:8])
    assert venue.snr_db == pytest.approx(GRID.ravel()[:8])


def test_a_named_fill_value_replaces_the_default_one(path):
    stored = (10 * (GRID - 10)).astype("i1")
    stored[0, :2] = -127, -1
    save_packed(path, stored, "scipy", _FillValue=np.int8(-1))
    with pytest.warns(cclib.ResultWarning, match="1 of 12"):
        assert read(path).snr_db == pytest.approx([10 - 12.7, *GRID.ravel()[2:]])
