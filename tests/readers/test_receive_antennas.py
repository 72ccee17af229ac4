import numpy as np
import pytest

import cclib

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
H = RNG.normal(size=(6, 2, 4, 5, 2)) @ [1, 1j]  # position, rx_antenna, antenna, snapshot
POSITIONS = np.column_stack([np.arange(6) + 0.5, np.full(6, 0.5)])


def test_a_maps_snr_is_the_mean_over_its_receive_antennas():
    venue = cclib.ChannelMap(POSITIONS, H)
    assert (venue.receive_antennas, venue.antennas) == (2, 4)
    assert np.array_equal(venue.channels, H)
    assert np.array_equal(venue.matrices, H)
    assert venue.snr == pytest.approx(np.mean(np.abs(H) ** 2, axis=(1, 2, 3)))
    assert "receive antennas: 2, antennas: 4, snapshots: 5" in repr(venue)


def test_a_map_without_a_receive_axis_has_one_receive_antenna():
    venue = cclib.ChannelMap(POSITIONS, H[:, 0])
    assert venue.receive_antennas == 1
    assert venue.channels.shape == (6, 4, 5)
    assert np.array_equal(venue.matrices, H[:, :1])
    assert np.shares_memory(venue.matrices, venue.channels)


def test_a_channel_is_zero_only_if_it_is_on_every_receive_antenna():
    channels = H.copy()
    channels[:, 0] = 0
    venue = cclib.ChannelMap(POSITIONS, channels)
    assert venue.snr == pytest.approx(np.mean(np.abs(H[:, 1]) ** 2, axis=(1, 2)) / 2)

    channels[3, 1, :, 2] = 0
    with pytest.raises(cclib.InputError, match="position 3, snapshot 2 is zero"):
        cclib.ChannelMap(POSITIONS, channels)


def read(tmp_path, channels, axes="position rx_antenna antenna snapshot", **options):
    np.savez(tmp_path / "a.npz", h=channels, positions=POSITIONS)
    powers = {} if "median_snr_db" in options else {"tx_power_dbm": 0, "noise_dbm": 0}
    return cclib.read_channels(tmp_path / "a.npz", axes=axes, **{"rx_antenna": "all"} | powers | options)


@pytest.mark.parametrize(
    "stored, axes",
    [
        (H, "position rx_antenna antenna snapshot"),
        (H[:, :, None, :, None], "sionna"),
        (H.transpose(1, 2, 3, 0), "quadriga"),
        (np.array([H.real, H.imag]).T, "snapshot antenna rx_antenna position part"),
    ],
)
def test_every_receive_antenna_is_read_in_any_order_of_axes(stored, axes, tmp_path):
    assert np.array_equal(read(tmp_path, stored, axes).channels, H)
    assert np.array_equal(read(tmp_path, stored, axes, rx_antenna=1).channels, H[:, 1])


def test_two_axes_of_receive_antennas_are_joined(tmp_path):
    venue = read(tmp_path, H.reshape(6, 2, 2, 2, 5), "position rx_antenna rx_antenna antenna snapshot")
    assert np.array_equal(venue.channels, H.reshape(6, 4, 2, 5))


@pytest.mark.parametrize("leak", [0, 1e-10, 1e-15])
def test_a_polarised_port_is_kept_however_weak(leak, tmp_path):
    channels = H * np.array([leak, 1])[:, None, None]
    assert np.array_equal(read(tmp_path, channels).channels, channels)


def test_a_position_has_no_path_only_if_none_of_its_antennas_has_one(tmp_path):
    channels = H.copy()
    channels[0, 0] = 0
    channels[1, 1] = 0
    channels[:, 0, :, 4] = 0
    channels[1, 0, :, 4] = 1
    channels[5] = 0
    with pytest.warns(cclib.ResultWarning, match="1 of 6 positions were left out: 0 hold NaN, and 1 have no"):
        assert np.array_equal(read(tmp_path, channels).channels, channels[:5])


def test_a_receive_antenna_without_data_costs_no_position(tmp_path):
    channels = H.copy()
    channels[:, 0] = np.nan
    with pytest.warns(cclib.ResultWarning, match="receive antennas hold no data, and were left out: 0"):
        assert np.array_equal(read(tmp_path, channels).channels, H[:, 1:])


def test_the_median_snr_counts_every_receive_antenna(tmp_path):
    channels = read(tmp_path, H * np.array([0.1, 1])[:, None, None], median_snr_db=17).channels
    levels_db = 10 * np.log10(np.mean(np.abs(channels) ** 2, axis=(1, 2, 3)))
    assert np.median(levels_db) == pytest.approx(17)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"rx_antenna": None}, "or keep them with rx_antenna='all'"),
        ({"rx_antenna": "both"}, "rx_antenna cannot be 'both'"),
        ({"rx_antenna": [0, 1]}, "rx_antenna must be a finite number"),
        ({"axes": "position snapshot antenna snapshot"}, "without an rx_antenna"),
    ],
)
def test_a_choice_of_receive_antennas_that_cannot_be_met_is_refused(options, message, tmp_path):
    with pytest.raises(cclib.InputError, match=message):
        read(tmp_path, H, **options)
