"""Guard subcarriers hold only noise, and would make every delivery time far too long."""

import numpy as np
import pytest

import cclib

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
H = RNG.normal(size=(12, 4, 32, 2)) @ [1, 1j]  # position, antenna, snapshot
POSITIONS = np.column_stack([np.arange(12) + 0.5, np.full(12, 0.5)])
GUARDS = [0, 1, 16, 30, 31]
IN_USE = [*range(2, 16), *range(17, 30)]


def with_guards(below_db, guards=GUARDS):
    channels = H.copy()
    channels[..., guards] *= 10 ** (-below_db / 20)
    return channels


def read(tmp_path, channels, **options):
    np.savez(tmp_path / "a.npz", h=channels, positions=POSITIONS[: len(channels)])
    axes = "position antenna snapshot"
    return cclib.read_channels(tmp_path / "a.npz", axes=axes, tx_power_dbm=0, noise_dbm=0, **options)


def test_idle_snapshots_are_left_out_and_counted(tmp_path):
    told = r"16 % of the snapshots: 5 of 32 snapshots are idle.*: 0-1, 16, 30-31 \(snapshots='all' keeps"
    with pytest.warns(cclib.ResultWarning, match=told):
        venue = read(tmp_path, with_guards(36))
    assert np.array_equal(venue.channels, H[..., IN_USE])
    assert "5 of 32 snapshots are idle" in str(venue)


def test_even_one_idle_snapshot_gets_a_warning(tmp_path):
    with pytest.warns(cclib.ResultWarning, match="1 of 32 snapshots are idle"):
        assert read(tmp_path, with_guards(36, [16])).channels.shape == (12, 4, 31)


def test_noise_that_was_rounded_to_zero_costs_no_position(tmp_path):
    channels = np.round(100 * with_guards(51))
    with pytest.warns(cclib.ResultWarning, match="5 of 32 snapshots are idle"):
        assert np.array_equal(read(tmp_path, channels).channels, channels[..., IN_USE])


def test_a_position_that_is_lost_to_a_few_snapshots_names_them(tmp_path):
    channels = H.copy()
    channels[0, :, 3] = 0
    channels[1, :, 4] = 0
    with pytest.warns(cclib.ResultWarning, match="2 are zero only among the snapshots 3-4"):
        assert len(read(tmp_path, channels, snapshots="2-9")) == 10


def test_doubtful_snapshots_are_kept_with_the_way_to_leave_them_out(tmp_path):
    with pytest.warns(cclib.ResultWarning, match="0-1, 16, 30-31 .* were kept.*snapshots='2-15, 17-29'"):
        assert np.array_equal(read(tmp_path, with_guards(15)).channels, with_guards(15))


def test_a_band_that_is_mostly_idle_gets_a_warning(tmp_path):
    with pytest.warns(cclib.ResultWarning, match="if the others are idle, choose with snapshots"):
        read(tmp_path, with_guards(36, range(20)))


def test_a_fade_is_not_idle(tmp_path):
    one_link = with_guards(36)[:1, :1]
    assert np.array_equal(read(tmp_path, one_link).channels, one_link)

    channels = H.copy()
    channels[0] = 1000 * with_guards(36)[0]  # the strongest position by far
    assert np.array_equal(read(tmp_path, channels).channels, channels)


@pytest.mark.parametrize(
    "snapshots, kept",
    [
        ("all", range(32)),
        (IN_USE, IN_USE),
        (np.array(IN_USE[::-1]), IN_USE),
        ("2-15, 17-29", IN_USE),
        (["2-15", "17-29"], IN_USE),
        (range(1, 9), range(1, 9)),
        (slice(2, -2, 4), range(2, 30, 4)),
        (5, [5]),
    ],
)
def test_the_chosen_snapshots_are_kept_however_weak(snapshots, kept, tmp_path):
    channels = with_guards(36)
    assert np.array_equal(read(tmp_path, channels, snapshots=snapshots).channels, channels[..., kept])


@pytest.mark.parametrize(
    "snapshots, message",
    [
        ([32], "between 0 and 31, got 32"),
        ([-1], "between 0 and 31, got -1"),
        ("9-2", "between 9 and 31, got 2"),
        ([1.5], "whole number"),
        ([], "cannot be empty"),
        ("2:15", "runs as in"),
        (np.arange(32) > 1, "not a mask"),
    ],
)
def test_a_wrong_choice_of_snapshots_is_refused(snapshots, message, tmp_path):
    with pytest.raises(cclib.InputError, match=f"snapshots .*{message}"):
        read(tmp_path, H, snapshots=snapshots)
