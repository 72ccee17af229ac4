import itertools

import numpy as np
import pytest

import cclib
from cclib import Occupancy, Scenario
from cclib.plots import maps

HALL = Scenario(users=4, antennas=2, room_size_m=6, room_depth_m=4)
CORNER = Occupancy([(5.5, 0.5)], radius_m=0, background=0.24)


def layers(figure):
    """Each map by the words before the unit in its label."""
    images = [ax.images[0] for ax in figure.axes if ax.images]
    return {image.colorbar.ax.get_xlabel().split(" (")[0]: image for image in images}


def marks(image):
    return {points.get_label(): points.get_offsets().tolist() for points in image.axes.collections}


def test_a_map_leaves_gaps_blank_and_keeps_scattered_cells_visible():
    image, extent = maps.raster(cclib.RadioMap([[0.5, 0.5], [2.5, 0.5]], [0, 0]), np.array([1.0, 2.0]))
    assert np.array_equal(image, [[1, np.nan, 2]], equal_nan=True) and extent == (0, 3, 0, 1)
    assert maps.raster(cclib.RadioMap([[0, 0], [900, 900]], [0, 0]), np.ones(2))[0].shape[0] < 20


@pytest.mark.parametrize("given, drawn", [(None, [[3, 2]]), ([(0, 0), (5, 1)], [[0, 0], [5, 1]])])
def test_a_rectangular_hall_is_drawn_with_its_transmitters_and_users(given, drawn):
    hall = HALL.replace(transmitters=given)
    rates, cached = layers(cclib.plot_venue(hall, drop=1)).values()
    table, users = cclib.allocation_table(hall, room=1), hall.drop(1).locations
    assert list(rates.get_extent()) == [0, 6, 0, 4]
    assert np.array_equal(rates.get_array(), table.pivot(index="y_m", columns="x_m", values="rate"))
    assert np.array_equal(cached.get_array().ravel(), table["cached_multi_user_coded"])
    assert marks(cached) == {"User": table.loc[users, ["x_m", "y_m"]].values.tolist(), "Transmitter": drawn}


def test_a_channel_map_shows_the_rates_of_its_vectors_and_no_transmitter():
    venue = cclib.ChannelMap([(-1.5, 0.5), (0.5, 0.5)], np.array([[1, 9], [3**0.5 * 1j, 9]]))
    rates, _ = layers(cclib.plot_venue(Scenario(users=2, antennas=1, radio_map=venue))).values()
    assert rates.get_array().filled(0).ravel() == pytest.approx([1, 0, 2])
    assert not marks(rates)


def test_the_crowd_stands_between_the_rates_and_the_memory():
    drawn = layers(cclib.plot_venue(HALL.replace(occupancy=CORNER)))
    assert list(drawn) == ["Expected rate r(s)", "Crowd", "Cached fraction m(s)"]
    assert drawn["Crowd"].get_array().data.ravel() == pytest.approx([1] * 5 + [77] + [1] * 18)


def test_a_scheme_that_expects_another_crowd_shows_it_and_the_memory_spent_on_it():
    hall = HALL.replace(occupancy=CORNER, shadowing_db=0)
    scheme = cclib.Scheme("wrong", occupancy=Occupancy([(0.5, 3.5)], radius_m=0, background=0.24))
    _, real, expected, cached = (
        image.get_array() for image in layers(cclib.plot_venue(hall, scheme)).values()
    )
    assert (real.argmax(), expected.argmax(), cached.argmax()) == (5, 18, 18)
    assert "Expected crowd" not in layers(cclib.plot_venue(hall, cclib.Scheme("right", occupancy=CORNER)))


@pytest.mark.parametrize("width, depth", [(30, 30), (8, 40), (60, 20), (100, 10)])
def test_the_labels_of_a_venue_of_any_shape_stay_apart_and_on_the_page(width, depth):
    hall = Scenario(room_size_m=width, room_depth_m=depth, occupancy=CORNER)
    figure = cclib.plot_venue(hall, drop=0)
    figure.draw_without_rendering()
    labels = [ax.xaxis.label for ax in figure.axes] + figure.legends
    boxes = [label.get_window_extent() for label in labels]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
