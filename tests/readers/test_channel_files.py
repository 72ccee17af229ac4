import tracemalloc

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray
from saved_as import save_mat_73
from scipy.io import savemat

import cclib

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
H = RNG.normal(size=(6, 4, 5)) + 1j * RNG.normal(size=(6, 4, 5))  # position, antenna, snapshot
POSITIONS = np.column_stack([np.arange(6) % 3 + 0.5, np.arange(6) // 3 + 0.5, np.full(6, 1.5)])
PLAIN = "position antenna snapshot"
SIONNA = H[:, None, None, :, None, :]


def read(tmp_path, variables, save=None, **options):
    path = tmp_path / "channels.npz"
    np.savez(path, **variables) if save is None else save(path, variables)
    powers = {} if "median_snr_db" in options else {"tx_power_dbm": 0, "noise_dbm": 0}
    return cclib.read_channels(path, **powers | options)


def save_hdf5(path, variables):
    with h5py.File(path, "w") as file:
        for name, value in variables.items():
            file[f"run/{name}"] = value


def assert_holds(venue, channels=H, positions=POSITIONS):
    assert np.array_equal(venue.channels, channels)
    assert np.array_equal(venue.sample_positions, positions[:, :2])


@pytest.mark.parametrize("save", [None, savemat, save_mat_73, save_hdf5])
@pytest.mark.parametrize(
    "variables, options",
    [
        ({"channels": H, "positions": POSITIONS[:, :2]}, {"axes": PLAIN}),
        ({"cfr": SIONNA, "rx_xyz": POSITIONS, "tx_position": POSITIONS[:1]}, {"axes": "sionna"}),
        ({"cfr": np.array([SIONNA.real, SIONNA.imag]), "rxPos": POSITIONS}, {"axes": "Sionna"}),
        (
            {"ch": H[:, None], "rx_pos": POSITIONS, "rx_vel": 0 * POSITIONS},
            {"axes": "deepmimo", "subcarriers": 1},
        ),
        ({"fr": H.transpose(1, 2, 0)[None], "coords": POSITIONS.T}, {"axes": "quadriga"}),
        ({"H_re": H.real[None], "H_im": H.imag[None], "pos": POSITIONS[None]}, {"axes": PLAIN}),
        ({"h": H.T, "x": POSITIONS[:, 0], "y": POSITIONS[:, 1]}, {"axes": "snapshots, antennas, positions"}),
        ({"h": H.reshape(2, 3, 4, 5), "xy": POSITIONS.reshape(2, 3, 3)}, {"axes": f"position {PLAIN}"}),
    ],
)
def test_every_format_and_order_reads_back_exactly(variables, options, save, tmp_path):
    assert_holds(read(tmp_path, variables, save, **options))


@pytest.mark.parametrize("save", [savemat, save_mat_73])
def test_a_matrix_needs_no_axes_where_its_positions_fit_only_one(save, tmp_path):
    venue = read(tmp_path, {"H": H[..., 0].T, "location": POSITIONS.T, "fc": 3e9}, save)
    assert_holds(venue, H[..., :1])
    assert "4 antennas, 6 positions" in str(venue) and "passed over the variable 'fc'" in str(venue)


def test_parts_and_positions_can_be_named(tmp_path):
    parts = {
        "a": H.real,
        "b": H.imag,
        "both": np.stack([H.real, H.imag], -1),
        "p": POSITIONS,
        "q": -POSITIONS,
    }
    assert_holds(read(tmp_path, parts, key=["a", "b"], positions="p", axes=PLAIN))
    assert_holds(read(tmp_path, parts, key="both", positions="q", axes=f"{PLAIN} part"), H, -POSITIONS)
    np.save(tmp_path / "where.npy", 100 * POSITIONS)
    assert_holds(read(tmp_path, {"h": H}, positions="where.npy", scale=0.01, axes=PLAIN))
    assert_holds(read(tmp_path, {"h": H}, positions=POSITIONS.tolist(), axes=PLAIN))


def test_the_scale_comes_from_the_powers_or_from_the_median(tmp_path):
    file = {"h": 1e-4 * H[:, None], "pos": POSITIONS}
    venue = read(tmp_path, file, axes="deepmimo", tx_power_dbm=10, noise_dbm=-70, subcarriers=100)
    assert venue.channels == pytest.approx(10 * H)
    venue = read(tmp_path, file, axes=PLAIN, median_snr_db=17, cell_size=2)
    assert len(venue) == 2 and np.median(venue.snr_db) == pytest.approx(17)


def test_deepmimo_warns_of_its_shared_power(tmp_path):
    with pytest.warns(cclib.ResultWarning, match="give that number as subcarriers"):
        assert_holds(read(tmp_path, {"h": H[:, None], "pos": POSITIONS}, axes="deepmimo"))


def test_positions_with_nan_or_no_path_are_left_out_and_counted(tmp_path):
    channels, positions = H.copy(), POSITIONS.copy()
    channels[0, 2, 1], channels[2], channels[3, :, 4], positions[5, 0] = np.nan, 0, 0, np.nan
    with pytest.warns(cclib.ResultWarning, match="4 of 6 positions were left out: 2 hold NaN, and 2 have no"):
        venue = read(tmp_path, {"h": channels, "pos": positions}, axes=PLAIN)
    assert_holds(venue, H[[1, 4]], POSITIONS[[1, 4]])


@pytest.mark.parametrize("nothing", [0, np.nan])
def test_a_dead_antenna_and_a_guard_band_cost_no_position(nothing, tmp_path):
    channels = H.copy()
    channels[..., 0], channels[:, 3] = nothing, np.nan
    with pytest.warns(cclib.ResultWarning, match="antennas .* 3$|1 of 5 snapshots hold no data: 0") as caught:
        assert_holds(read(tmp_path, {"h": channels, "pos": POSITIONS}, axes=PLAIN), H[:, :3, 1:])
    assert len(caught) == 2


def test_transmitters_are_chosen_or_joined(tmp_path):
    file = {"cfr": H.reshape(6, 1, 2, 2, 1, 5), "pos": POSITIONS}
    joint = "position rx_antenna antenna antenna snapshot snapshot"
    with pytest.raises(cclib.InputError, match=f"choose one with transmitter.*{joint}"):
        read(tmp_path, file, axes="sionna")
    assert_holds(read(tmp_path, file, axes="sionna", transmitter=1), H[:, 2:])
    assert_holds(read(tmp_path, file, axes=joint))


def test_channels_without_positions_get_a_cell_each(tmp_path):
    with pytest.warns(cclib.ResultWarning, match="no positions were found"):
        venue = read(tmp_path, {"h": H}, axes=PLAIN)
    assert venue.snr == pytest.approx((abs(H) ** 2).mean(axis=(1, 2)))


def test_a_table_that_only_fits_is_not_taken_for_positions_in_silence(tmp_path):
    file = {"h": H, "order": np.tile([3, 1, 2], (6, 1))}
    with pytest.warns(cclib.ResultWarning, match="'order' was taken for the positions .* positions='unknown"):
        assert len(read(tmp_path, file, axes=PLAIN)) == 1
    assert len(read(tmp_path, file, axes=PLAIN, positions="order")) == 1
    with pytest.warns(cclib.ResultWarning, match="each user has a made-up cell"):
        assert len(read(tmp_path, file, axes=PLAIN, positions="unknown")) == 6

    np.savez(tmp_path / "other.npz", order=file["order"], rate=5)
    with pytest.warns(cclib.ResultWarning, match="'order' was taken for the positions"):
        read(tmp_path, {"h": H}, axes=PLAIN, positions="other.npz")


def test_a_dataframe_of_positions_is_read_by_its_names(tmp_path):
    table = pd.DataFrame({"id": range(6), "Y": POSITIONS[:, 1], "X": POSITIONS[:, 0]})
    assert_holds(read(tmp_path, {"h": H}, axes=PLAIN, positions=table))
    assert_holds(read(tmp_path, {"h": H}, axes=PLAIN, positions=pd.DataFrame(POSITIONS)))


def test_each_users_paths_are_not_offered_as_channels(tmp_path):
    file = {}
    for user in ("a", "b"):
        file |= {f"{user}/coeff_re": H.real, f"{user}/coeff_im": H.imag, f"{user}/delay": abs(H)}
    with pytest.raises(cclib.InputError, match=r"list paths, with delays.*export the frequency response"):
        read(tmp_path, file, save_hdf5)
    with pytest.warns(cclib.ResultWarning, match=r"'run\.b\.delay' gives a delay for each entry"):
        read(tmp_path, file, save_hdf5, key="run.b.coeff_re", axes=PLAIN, positions=POSITIONS)


def test_storeys_are_not_merged_in_silence(tmp_path):
    stacked = POSITIONS[:, [0, 2, 1]] * [1, 1, 3]
    with pytest.warns(cclib.ResultWarning, match="3 m apart in height share a cell"):
        read(tmp_path, {"h": H, "pos": stacked}, axes=PLAIN)


@pytest.mark.parametrize(
    "variables, options, message",
    [
        ({"H": np.ones((16, 16, 100), complex)}, {}, "does not tell .* set axes"),
        ({"H": H, "pos": POSITIONS}, {}, "set axes"),
        ({"H": H[:4, :, 0], "pos": POSITIONS[:4]}, {}, "set axes"),
        ({"H": H, "G": H}, {}, "choose with key, from H, G"),
        ({"a": H.real, "b": H.imag}, {}, r"no complex array; .* key=\["),
        ({"H": abs(H)}, {"axes": PLAIN}, "is real, and channels need their phases"),
        ({"H": H}, {"axes": "sionna"}, r"have shape \(6, 4, 5\)"),
        ({"H": H}, {"axes": "position antena snapshot"}, "did you mean antenna"),
        ({"H": H, "pos": POSITIONS}, {"axes": "antenna position snapshot"}, "4 positions, but 'pos'"),
        ({"H": H, "a": POSITIONS, "b": POSITIONS}, {"axes": PLAIN}, "set positions to one of a, b"),
        ({"H": H, "a": POSITIONS}, {"axes": PLAIN, "positions": "c"}, "no variable and no file"),
        ({"H": 0 * H, "a": POSITIONS}, {"axes": PLAIN}, "all 6 positions hold NaN or have no path"),
        ({"H": H.reshape(6, 2, 2, 5)}, {"axes": "deepmimo", "subcarriers": 1}, "choose one with rx_antenna"),
        ({"H": H}, {"axes": PLAIN, "transmitter": 1}, "transmitter picks from one axis"),
        ({"H": H}, {"median_snr_db": 10, "noise_dbm": -90}, "median_snr_db alone"),
        ({"H": H}, {"noise_dbm": None}, "give tx_power_dbm and noise_dbm"),
    ],
)
def test_a_doubtful_file_gets_its_name_and_the_cause(variables, options, message, tmp_path):
    with pytest.raises(cclib.InputError, match=rf"channels\.npz: .*{message}"):
        read(tmp_path, variables, **options)


def test_a_large_file_takes_under_three_times_its_size(tmp_path):
    channels = np.ones((32, 50_000), np.complex64) * RNG.uniform(1, 2, 50_000).astype(np.float32)
    channels[:, 7] = 0
    np.savez(tmp_path / "large.npz", h=channels, pos=RNG.uniform(0, 30, (50_000, 2)))
    tracemalloc.start()
    with pytest.warns(cclib.ResultWarning, match="1 of 50,000"):
        cclib.read_channels(tmp_path / "large.npz", median_snr_db=10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * channels.nbytes


def labelled(variables):
    """A way to save that gives each variable its axes and attributes."""
    return lambda path, _: xarray.Dataset(variables).to_netcdf(path, engine="h5netcdf")


def test_netcdf_gives_the_axes_the_packing_and_the_fill_value(tmp_path):
    stored = np.round(100 * np.array([H.real, H.imag])).astype(np.int16)
    stored[:, 5] = -999
    packing = {"scale_factor": 0.01, "_FillValue": np.int16(-999)}
    file = {
        "h_real": (("antenna", "user", "frequency"), stored[0].transpose(1, 0, 2), packing),
        "h_imag": (("antenna", "user", "frequency"), stored[1].transpose(1, 0, 2), packing),
        "pos": (("axis", "user"), POSITIONS.T[[1, 0, 2]]),
        "axis": ("axis", ["y", "x", "z"]),
    }
    with pytest.warns(cclib.ResultWarning, match="1 hold NaN"):
        venue = read(tmp_path, {}, labelled(file))
    assert venue.channels == pytest.approx(H[:5], abs=0.01)
    assert np.array_equal(venue.sample_positions, POSITIONS[:5, :2])
    with pytest.raises(cclib.InputError, match="the file names its axes antenna, user, frequency"):
        read(tmp_path, {}, labelled(file), axes=PLAIN)


def test_channels_on_a_grid_take_its_coordinates_and_their_unit(tmp_path):
    file = {
        "h": (("y", "x", "antenna", "time"), H.reshape(2, 3, 4, 5)),
        "x": ("x", [50, 150, 250], {"units": "cm"}),
        "y": ("y", [50, 150], {"units": "cm"}),
    }
    with pytest.raises(cclib.InputError, match=r"'x' is in cm, not in metres; set scale to 0\.01"):
        read(tmp_path, {}, labelled(file))
    assert_holds(read(tmp_path, {}, labelled(file), scale=0.01))


def test_complex_values_are_unpacked_too(tmp_path):
    file = {
        "h": (("user", "antenna", "time"), H / 2, {"scale_factor": 2.0}),
        "pos": (("user", "c"), POSITIONS),
    }
    assert_holds(read(tmp_path, {}, labelled(file)))


def test_the_antennas_positions_are_not_the_users(tmp_path):
    file = {"h": (("user", "antenna", "time"), H[:4]), "pos": (("antenna", "c"), POSITIONS[:4])}
    with pytest.warns(cclib.ResultWarning, match="no positions were found"):
        read(tmp_path, {}, labelled(file))


def test_an_axis_named_for_paths_is_refused(tmp_path):
    with pytest.raises(cclib.InputError, match=r"'tap' lists paths or taps.*frequency response"):
        read(tmp_path, {}, labelled({"h": (("user", "antenna", "tap"), H)}), axes=PLAIN)


@pytest.mark.parametrize("tracer, shape", [("deepmimo", (6, 1, 4, 5)), ("sionna", (6, 1, 1, 4, 5, 1))])
def test_paths_padded_with_zeros_are_no_snapshots(tracer, shape, tmp_path):
    paths = H * (np.arange(5) <= np.arange(6)[:, None, None])
    with pytest.raises(cclib.InputError, match=r"4 of 6 .* look like paths.*export the frequency response"):
        read(tmp_path, {"h": paths.reshape(shape), "pos": POSITIONS}, axes=tracer, median_snr_db=20)


def test_taps_without_padding_get_a_warning(tmp_path):
    taps = np.tile(H, (1, 2, 1)) * 0.4 ** np.arange(5)
    with pytest.warns(cclib.ResultWarning, match="if they are paths or taps"):
        read(tmp_path, {"h": taps, "pos": POSITIONS}, axes=PLAIN)


def test_deepmimos_fifth_axis_holds_more_snapshots(tmp_path):
    instants = np.stack([H, 1j * H, -H], axis=-1)
    venue = read(tmp_path, {"h": instants[:, None], "pos": POSITIONS}, axes="deepmimo", subcarriers=1)
    assert_holds(venue, instants.reshape(6, 4, 15))
    assert "6 positions, 4 antennas, 15 snapshots" in venue.notes[0]


@pytest.mark.parametrize("rx_antennas", [1, 2])
def test_normalised_channels_get_a_warning(rx_antennas, tmp_path):
    unit = H / np.linalg.norm(H, axis=(1, 2), keepdims=True)
    file = {"cfr": unit.reshape(6, rx_antennas, 1, -1, 1, 5), "pos": POSITIONS}
    with pytest.warns(cclib.ResultWarning, match="every position has the same power.*path loss is gone"):
        read(tmp_path, file, axes="sionna", rx_antenna=0, median_snr_db=20)


def test_the_ray_traced_hall():
    hall = cclib.ray_traced_hall()
    assert len(hall) == 336 and hall.channels.shape == (1008, 8, 4)
    assert [hall.snr_db.min(), hall.snr_db.max()] == pytest.approx([-12.91, 42.23], abs=0.005)
