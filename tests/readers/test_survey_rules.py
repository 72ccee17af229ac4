"""A survey is accounted for, nothing that it tells apart is merged in silence, and no false value is data."""

import numpy as np
import pandas as pd
import pytest
from saved_as import append_mat_object, save_mat_73
from scipy.io import savemat

import cclib

pytestmark = pytest.mark.filterwarnings("error")

X, Y = (axis.ravel() for axis in np.meshgrid(np.arange(8) + 0.5, np.arange(5) + 0.5))
SNR = 40 - 2 * X - Y
SURVEY = pd.DataFrame({"x": X, "y": Y, "rssi": SNR - 90})
RSSI = {"quantity": "rssi_dbm", "noise_dbm": -90}
POWERS = {"noise_dbm": -90, "tx_power_dbm": 0}


def read(tmp_path, content, **options):
    path = tmp_path / "survey"
    if isinstance(content, dict):
        with path.open("wb") as file:
            np.savez(file, **content)
    else:
        path.write_text(content if isinstance(content, str) else content.to_csv(index=False))
    return cclib.read_radio_map(path, **options if "quantity" in options else RSSI | options)


def assert_is_the_survey(venue):
    assert venue.positions == pytest.approx(np.column_stack([X, Y]))
    assert venue.snr_db == pytest.approx(SNR)


def spaced(table):
    return table.to_csv(sep=" ", index=False, header=False)


def test_the_printout_accounts_for_every_line_row_and_column(tmp_path):
    table = pd.concat([SURVEY.assign(day=day, who="me") for day in (1, 1, 2)])
    venue = read(tmp_path, f"Foyer\n{table.to_csv(index=False)}# battery low\n", where={"day": 1})
    assert str(venue).split("\n  ")[1:] == [
        "passed over the text in lines 1, 123",
        "kept the 80 of 120 rows with 1 in column 'day'",
        "read column 'x' as x, 'y' as y, 'rssi' as rssi_dbm",
        "passed over the column 'who'",
        "averaged 80 samples into 40 cells, as linear power",
    ]


def test_a_first_row_with_gaps_is_no_title(tmp_path):
    with pytest.warns(cclib.ResultWarning, match="5 of 12 samples"):
        venue = read(tmp_path, "7,,\n,3,5\n,9,4\n,2,8\n", quantity="snr_db", layout="grid")
    assert venue.snr_db[0] == pytest.approx(7) and venue.positions[0].tolist() == [0.5, 0.5]


def test_a_grid_does_not_take_its_row_numbers_for_levels(tmp_path):
    grid = np.column_stack([np.arange(1, 6), SNR.reshape(5, 8) + np.arange(5)[:, None] ** 2])
    with pytest.warns(cclib.ResultWarning, match="numbers of the rows"):
        assert len(read(tmp_path, spaced(pd.DataFrame(grid)), quantity="snr_db")) == 40


def test_a_programs_settings_and_closing_line_are_passed_over(tmp_path):
    venue = read(tmp_path, f"SITE 2 north\nSTEP 1.0\nSTART\n{spaced(SURVEY)}STOP\n")
    assert_is_the_survey(venue)
    assert venue.notes[0] == "passed over the text in lines 1, 2, 3, 44"


def test_a_header_with_units_wins_over_a_title_of_as_many_words(tmp_path):
    head = "# levels in the foyer\n# X (m) Y (m) Power (dBm) Delay (ns)\n"
    assert_is_the_survey(read(tmp_path, head + spaced(SURVEY.assign(delay=5))))


@pytest.mark.parametrize(
    "name, labels",
    [("Cell", [301, 17]), ("MAC Address", ["a:1", "b:2"]), ("band", [2.4, 5.0]), ("mode", ["n", None])],
)
@pytest.mark.parametrize("other", [SNR - 93, SNR[::-1] - 90], ids=["3 dB weaker", "from the far corner"])
def test_labels_that_go_with_the_level_are_named(name, labels, other, tmp_path):
    first, second = ({name: label} for label in labels)
    both = pd.concat([SURVEY.assign(**first), SURVEY.assign(**second, rssi=other, x=X + 0.1)])
    with pytest.warns(cclib.ResultWarning, match=f"column '{name}' .*where=."):
        read(tmp_path, both)
    with pytest.warns(cclib.ResultWarning, match=r"column 3 .*where=\{3: "):
        read(tmp_path, both.to_csv(index=False, header=False), x=0, y=1, value=2)
    assert_is_the_survey(read(tmp_path, both, where={name: labels[0]}))


def test_labels_in_a_matlab_cell_array_count_too(tmp_path):
    labels = np.array(["north", "south"], object).repeat(40)
    savemat(
        tmp_path / "a.mat", {"x": np.r_[X, X], "y": np.r_[Y, Y], "snr": np.r_[SNR, SNR - 9], "mast": labels}
    )
    with pytest.warns(cclib.ResultWarning, match=r"column 'mast' \(north, south\) .* about 9 dB"):
        cclib.read_radio_map(tmp_path / "a.mat", quantity="snr_db")


def test_other_transmitters_levels_are_no_labels_where_some_were_not_heard(tmp_path):
    strong = SURVEY.assign(other=-85)
    faded = SURVEY.assign(other="NA", rssi=SURVEY["rssi"] - 9)
    venue = read(tmp_path, pd.concat([strong, faded]), value="rssi")
    assert venue.snr == pytest.approx((10 ** (SNR / 10) + 10 ** ((SNR - 9) / 10)) / 2)


def test_a_hundred_transmitters_are_noticed_too(tmp_path):
    offsets = np.random.default_rng(0).uniform(-20, 0, 100)
    table = pd.concat([SURVEY.assign(unit=i, rssi=SNR - 90 + offset) for i, offset in enumerate(offsets)])
    with pytest.warns(cclib.ResultWarning, match="column 'unit'"):
        read(tmp_path, table)


@pytest.mark.parametrize("cell_size", [1, 4])
def test_counters_and_other_readings_get_no_warning(cell_size, tmp_path):
    table = pd.concat([SURVEY.assign(take=take, spot=np.arange(40) * 7 % 40) for take in range(10)])
    table["rssi"] = (table["rssi"] + np.random.default_rng(0).normal(0, 4, len(table))).round()
    table = table.assign(quality=2 * table["rssi"] + 200, neighbour=table["rssi"] // 3 - 50)
    assert len(read(tmp_path, table, cell_size=cell_size)) == {1: 40, 4: 4}[cell_size]


def test_storeys_show_in_the_heights(tmp_path):
    def at(name, *heights):
        return pd.concat([SURVEY.assign(**{name: height}) for height in heights])

    for name in ("z", "Height (m)"):
        assert_is_the_survey(read(tmp_path, at(name, 0.3, 2.2)))
    with pytest.raises(cclib.InputError, match=r"'z' has several values \(1\.5, 4\.0\).*where="):
        read(tmp_path, at("z", 1.5, 4))
    with pytest.warns(cclib.ResultWarning, match=r"2\.5 m apart in height share a cell"):
        read(tmp_path, at("Height (m)", 1.5, 4))


@pytest.mark.parametrize("glitch", [0, 7, 63, 99])
def test_a_level_that_no_receiver_gives_is_left_out(glitch, tmp_path):
    with pytest.warns(cclib.ResultWarning, match=rf"2 of 42 samples .* \({glitch}\) and were left out"):
        assert_is_the_survey(read(tmp_path, pd.concat([SURVEY, SURVEY[:2].assign(rssi=glitch)])))


def test_a_positive_level_is_kept_where_others_lead_up_to_it(tmp_path):
    with pytest.warns(cclib.ResultWarning, match=r"1 of 5 samples .* \(25\)"):
        venue = read(tmp_path, SURVEY[:5].assign(rssi=[25, 4, -3, -40, -60]))
    assert venue.snr_db == pytest.approx([94, 87, 50, 30])


def test_one_gain_above_1_costs_only_its_sample(tmp_path):
    gain = np.vstack([10 ** ((SNR.reshape(5, 8) - 90) / 10), [1.3] + [0] * 7])
    with pytest.warns(cclib.ResultWarning, match=r"8 of 48 samples .* \(0, 1\.3\)"):
        assert_is_the_survey(read(tmp_path, {"g": gain[None]}, quantity="path_gain", **POWERS))


def test_the_ways_that_messages_offer_give_the_right_levels(tmp_path):
    unsigned, watts = SURVEY.assign(rssi=90 - SNR), {"rss": 10 ** ((SNR.reshape(5, 8) - 120) / 10)}
    gains = SURVEY.rename(columns={"rssi": "gain"})
    with pytest.raises(cclib.InputError, match=r"signs are missing.*'path_loss_db', tx_power_dbm=0"):
        read(tmp_path, unsigned)
    assert_is_the_survey(read(tmp_path, unsigned, quantity="path_loss_db", value="rssi", **POWERS))
    with pytest.raises(cclib.InputError, match=r"look linear.*'path_gain'.*tx_power_dbm=30 for watts"):
        read(tmp_path, watts)
    assert_is_the_survey(read(tmp_path, watts, quantity="path_gain", noise_dbm=-90, tx_power_dbm=30))
    with pytest.raises(cclib.InputError, match="quantity='path_gain_db'"):
        read(tmp_path, gains, quantity="path_gain", **POWERS)
    assert_is_the_survey(read(tmp_path, gains, quantity="path_gain_db", **POWERS))


def fingerprints(rows, level):
    levels = np.random.default_rng(0).integers(-9, 9, (rows, 50)) + level
    return spaced(pd.DataFrame(np.column_stack([X[:rows] + 10, Y[:rows] + 10, levels])))


@pytest.mark.parametrize(
    "content, options, message",
    [
        (fingerprints(3, -70), {}, "could be a grid or a list of points"),
        (fingerprints(3, 90), {"quantity": "path_loss_db", **POWERS}, "could be a grid or a list of points"),
        (fingerprints(40, 15), {"quantity": "snr_db"}, "could be a grid or a list of points"),
        (spaced(SURVEY.assign(rssi=1.6 + X / 99)), {"quantity": "snr_db"}, "heights .* value=2"),
        (spaced(SURVEY.assign(rssi=4.5)), {"quantity": "snr_db"}, "heights .* value=2"),
        (SURVEY.rename(columns={"rssi": "height"}), {}, "cannot tell which column is value"),
        ("x y rssi\n" + spaced(SURVEY[:3].assign(a=0, b=0)), {}, "shorter than the rows, with 3 names for 5"),
        ("e n rssi\n" + spaced(SURVEY.assign(a=0)), {"x": "e"}, "shorter than the rows"),
        (
            pd.DataFrame({f"AP{i}": SNR for i in range(90)} | {"E": X, "N": Y}),
            {},
            "'AP0' to 'AP89', 'E', 'N'",
        ),
        (pd.DataFrame({"w" * i: SNR for i in range(1, 50)} | {"E": X, "N": Y}), {}, "21 more.* 'E', 'N'"),
        ({"rx_pos": np.c_[X, Y], "tx_pos": np.c_[Y, X], "rssi": SNR}, {}, "any of rx_pos, tx_pos could be"),
    ],
    ids=range(11),
)
def test_a_file_with_two_readings_is_asked_about(content, options, message, tmp_path):
    with pytest.raises(cclib.InputError, match=message):
        read(tmp_path, content, **options)


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_positions_are_found_among_other_variables(turn, tmp_path):
    file = {"location": turn(np.c_[X, Y, 0 * X + 2]), "pathloss": 90 - SNR, "bs_location": [0, 0, 6]}
    venue = read(tmp_path, file, quantity="path_loss_db", **POWERS)
    assert_is_the_survey(venue)
    assert "passed over the variable 'bs_location'" in venue.notes


def test_a_grid_takes_its_cells_from_their_centres(tmp_path):
    centres = np.c_[5 * X - 20, 5 * Y, 0 * X].reshape(5, 8, 3).astype(np.float32)
    venue = read(tmp_path, {"cell_centers": centres, "rss": SNR.reshape(1, 5, 8) - 90})
    assert venue.cell_size == 5 and venue.snr_db == pytest.approx(SNR)
    assert venue.positions == pytest.approx(centres.reshape(-1, 3)[:, :2])


def test_a_matlab_struct_array_is_a_table(tmp_path):
    savemat(tmp_path / "a.mat", {"points": SURVEY.to_records(index=False)})
    assert_is_the_survey(cclib.read_radio_map(tmp_path / "a.mat", **RSSI))


def test_a_matlab_object_is_never_data(tmp_path):
    handle = np.array([0xDD000000, 2, 1, 1, 1, 1], np.uint32)
    marks = {"t": {"MATLAB_class": np.bytes_("table"), "MATLAB_object_decode": 3}}
    save_mat_73(tmp_path / "7.mat", {"t": handle, "grid": SNR.reshape(5, 8) - 90}, marks)
    savemat(tmp_path / "5.mat", {"grid": SNR.reshape(5, 8) - 90})
    append_mat_object(tmp_path / "5.mat", "t", "table")
    for path in (tmp_path / "7.mat", tmp_path / "5.mat"):
        venue = cclib.read_radio_map(path, **RSSI)
        assert_is_the_survey(venue)
        assert "passed over the MATLAB object 't'" in venue.notes
        with pytest.raises(cclib.InputError, match=r"'t' is a MATLAB table.*writetable\(t, "):
            cclib.read_radio_map(path, key="t", **RSSI)
