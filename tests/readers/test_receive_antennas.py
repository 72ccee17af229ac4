import numpy as np
import pytest

import cclib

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
