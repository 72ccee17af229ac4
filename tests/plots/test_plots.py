import matplotlib.pyplot as plt
import numpy as np
import pytest

import cclib
from cclib import Scenario, Scheme
from cclib.plots import maps

SMALL = Scenario(users=4, antennas=2, drops=100)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_a_sweep_plots_the_summary_on_a_log_axis_one_column_wide():
    times = cclib.sweep(SMALL, "uniform_coded", edge_snr_db=[10, 0])
    figure, summary = cclib.plot_sweep(times), cclib.summarize(times).sort_values("edge_snr_db")
    mean, tail = figure.axes[0].lines
    assert (mean.get_ydata().tolist(), tail.get_ydata().tolist()) == (
        summary["mean"].tolist(),
        summary["p95"].tolist(),
    )
    assert (figure.axes[0].get_yscale(), figure.get_figwidth()) == ("log", 3.5)


def test_a_cdf_steps_through_every_time():
    times = cclib.simulate(SMALL, "uniform_coded")
    x, y = cclib.plot_cdf(times).axes[0].lines[0].get_data()
    assert x[1:].tolist() == sorted(times["delivery_time"])
    assert y == pytest.approx(np.arange(101) / 100)


@pytest.mark.parametrize("name", [r"$\nonsense$ 50% <b>", "_mine"])
def test_a_users_name_stays_text_in_the_legend(name, tmp_path):
    figure = cclib.plot_cdf(cclib.simulate(SMALL, [Scheme(name)]))
    with plt.rc_context({"svg.fonttype": "none"}):
        cclib.save_figure(figure, tmp_path / "a.svg")
    assert name.replace("<", "&lt;").replace(">", "&gt;") + "</text>" in (tmp_path / "a.svg").read_text()


def test_times_of_zero_stay_in_view():
    assert cclib.plot_sweep(cclib.sweep(SMALL, cache_fraction=[0.5, 1])).axes[0].get_ylim()[0] <= 0


def test_a_map_leaves_gaps_blank_and_keeps_scattered_cells_visible():
    image, extent = maps.raster(cclib.RadioMap([[0.5, 0.5], [2.5, 0.5]], [0, 0]), np.array([1.0, 2.0]))
    assert np.array_equal(image, [[1, np.nan, 2]], equal_nan=True) and extent == (0, 3, 0, 1)
    assert maps.raster(cclib.RadioMap([[0, 0], [900, 900]], [0, 0]), np.ones(2))[0].shape[0] < 20
