"""Plots of a venue: its rates, its memory allocation, and its users."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from cclib.analysis.planning import allocation_table
from cclib.checks import FloatArray
from cclib.plots import style
from cclib.radio.radio_map import RadioMap, cell_indices
from cclib.study.scenario import Scenario
from cclib.study.scheme import Scheme

RATE_COLOURS = colormaps["viridis"]
# Close to seaborn's "rocket_r", without the second that seaborn takes to import.
MEMORY_COLOURS = LinearSegmentedColormap.from_list(
    "memory",
    ["#faebdd", "#f6bb97", "#f4865e", "#ec4a3e", "#ca1a50", "#951c5b", "#601f52", "#2e1739", "#03051a"],
)
_MOST_PIXELS = 2_000  # along a side; a wider venue is drawn with several cells to a pixel
_PIXELS_A_CELL = 40  # at most; a sparser survey gets larger pixels, or its cells would be too small to see


def raster(venue: RadioMap, values: FloatArray) -> tuple[FloatArray, tuple[float, float, float, float]]:
    """One value for each cell as an image, with NaN outside the venue, and its extent in metres."""
    index = cell_indices(venue.positions, venue.cell_size)
    corner = index.min(axis=0)
    spans = index.max(axis=0) - corner + 1
    merged = np.ceil(max(spans.max() / _MOST_PIXELS, np.sqrt(spans.prod() / len(venue) / _PIXELS_A_CELL)))
    column, row = ((index - corner) // merged).astype(int).T
    total, cells = np.zeros((2, row.max() + 1, column.max() + 1))
    np.add.at(total, (row, column), values)
    np.add.at(cells, (row, column), 1)
    image = total / np.where(cells > 0, cells, np.nan)
    (left, bottom), side = corner * venue.cell_size, merged * venue.cell_size
    return image, (left, left + image.shape[1] * side, bottom, bottom + image.shape[0] * side)


def draw_cells(ax: Axes, venue: RadioMap, values: FloatArray, **options: Any) -> ScalarMappable:
    """Colour each cell by its value."""
    image, extent = raster(venue, values)
    return ax.imshow(image, extent=extent, origin="lower", interpolation="nearest", **options)


def plot_venue(
    scenario: Scenario, scheme: str | Scheme = "multi_user_coded", drop: int | None = None
) -> Figure:
    """The expected rate and the allocated memory of every cell, across two columns.

    With `drop`, it shows that drop's room and users, and a third panel with what each user has cached.
    """
    users = None if drop is None else scenario.drop(drop)
    room = users.room if users else 0
    venue, table = scenario.venue(room), allocation_table(scenario, scheme, room)
    rates, cached = table["rate"].to_numpy(), table.iloc[:, -1].to_numpy()
    with style.house_style():
        size = (style.PAGE_IN, 2.75 if users else 3.3)
        figure, axes = plt.subplots(1, 3 if users else 2, figsize=size, layout="compressed")
        for ax, values, label, colours, top in [
            (axes[0], rates, "Expected rate r(s) (bit/s/Hz)", RATE_COLOURS, None),
            (axes[1], cached, "Cached fraction m(s)", MEMORY_COLOURS, 1),
        ]:
            image = draw_cells(ax, venue, values, cmap=colours, vmin=0, vmax=top)
            figure.colorbar(image, ax=ax, label=label, location="top", shrink=0.9)
            ax.set(xlabel="x (m)", ylabel="y (m)")
            if users:
                ax.scatter(
                    *venue.positions[users.locations].T, s=12, c="white", edgecolors="black", linewidths=0.6
                )
        if users:
            held = cached[users.locations[np.argsort(rates[users.locations])]]
            rank = np.arange(len(held)) + 1
            axes[2].bar(rank, held, color="#333333", label="Cached")
            axes[2].bar(rank, 1 - held, bottom=held, color="#d5d5d5", label="To deliver")
            axes[2].set(
                xlabel="Users, from lowest rate to highest", ylabel="Share of the requested file", ylim=(0, 1)
            )
            axes[2].legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return figure
