"""Plots of a venue: its rates, its crowd, its memory allocation, and its users."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, LinearSegmentedColormap
from matplotlib.figure import Figure

from cclib.analysis.planning import allocation_table
from cclib.checks import FloatArray
from cclib.plots import style
from cclib.running.drop_study import DropStudy
from cclib.running.resolving import resolved
from cclib.running.tuning import Searcher
from cclib.study.built_in import PROPOSED
from cclib.study.scenario import Scenario, checked
from cclib.study.scenario_parts import hall_sides
from cclib.study.scheme import Scheme
from cclib.venues.radio_map import RadioMap, cell_indices

RATE_COLOURS = colormaps["viridis"]
# Close to seaborn's "rocket_r", without the second that seaborn takes to import.
MEMORY_COLOURS = LinearSegmentedColormap.from_list(
    "memory",
    ["#faebdd", "#f6bb97", "#f4865e", "#ec4a3e", "#ca1a50", "#951c5b", "#601f52", "#2e1739", "#03051a"],
)
CROWD_COLOURS = LinearSegmentedColormap.from_list("crowd", ["#e3eef8", "#6baed6", "#2171b5", "#08204b"])
_PIXELS_A_CELL = 40  # at most; a sparser survey gets larger pixels, or its cells would be too small to see


class Layer(NamedTuple):
    """What one map shows: (S,) values, in colours that run from 0 to `top`."""

    title: str
    values: FloatArray
    colours: Colormap
    top: float


def raster(
    venue: RadioMap, values: FloatArray, most_pixels: int = 2_000
) -> tuple[FloatArray, tuple[float, float, float, float]]:
    """One value for each cell as an image, with NaN outside the venue, and its extent in metres.

    A venue with more than `most_pixels` cells along a side is drawn with several cells to a pixel.
    """
    index = cell_indices(venue.positions, venue.cell_size)
    corner = index.min(axis=0)
    spans = index.max(axis=0) - corner + 1
    to_fit = spans.max() / most_pixels
    to_be_seen = np.sqrt(spans.prod() / len(venue) / _PIXELS_A_CELL)
    merged = np.ceil(max(to_fit, to_be_seen))  # cells along a pixel's side

    column, row = ((index - corner) // merged).astype(int).T
    total, cells = np.zeros((2, row.max() + 1, column.max() + 1))
    np.add.at(total, (row, column), values)
    np.add.at(cells, (row, column), 1)
    image = total / np.where(cells > 0, cells, np.nan)

    left, bottom = corner * venue.cell_size
    pixel_m = merged * venue.cell_size
    right = left + image.shape[1] * pixel_m
    top = bottom + image.shape[0] * pixel_m
    return image, (left, right, bottom, top)


def draw_cells(ax: Axes, venue: RadioMap, values: FloatArray, **options: Any) -> ScalarMappable:
    """Colour each cell by its value."""
    image, extent = raster(venue, values)
    return ax.imshow(image, extent=extent, origin="lower", interpolation="nearest", **options)


def transmitters_of(scenario: Scenario) -> FloatArray:
    """(T, 2) positions. A map does not say where its transmitter is, and has none."""
    if scenario.radio_map is not None:
        return np.empty((0, 2))
    width, depth = hall_sides(scenario)
    return np.array(scenario.transmitters or [(width / 2, depth / 2)])


def draw_marks(ax: Axes, users: FloatArray, transmitters: FloatArray) -> list[Any]:
    """Mark (K, 2) users and (T, 2) transmitters, and give the keys for a legend."""
    look: dict[str, Any] = {"c": "white", "edgecolors": "black", "linewidths": 0.6, "clip_on": False}
    ax.autoscale(False)
    return [
        ax.scatter(points[:, 0], points[:, 1], s=size, marker=marker, label=label, zorder=3, **look)
        for points, size, marker, label in [(users, 10, "o", "User"), (transmitters, 34, "^", "Transmitter")]
        if len(points)
    ]


def draw_layer(
    ax: Axes, venue: RadioMap, layer: Layer, users: FloatArray, transmitters: FloatArray
) -> list[Any]:
    """One map, under its colour bar and title. It gives the keys of its marks, as `draw_marks` does."""
    image = draw_cells(ax, venue, layer.values, cmap=layer.colours, vmin=0, vmax=layer.top)
    style.figure_of(ax).colorbar(image, ax=ax, label=style.literal(layer.title), location="top", shrink=0.9)
    ax.set(xlabel="x (m)", ylabel="y (m)")
    return draw_marks(ax, users, transmitters)


def _crowds(scenario: Scenario, scheme: Scheme, venue: RadioMap) -> dict[str, FloatArray]:
    """The real crowd, and the one that the scheme expects if that differs, in percent of users a cell."""
    crowds = {"Crowd": scenario.occupancy}
    if scheme.occupancy != scenario.occupancy:
        crowds["Expected crowd"] = scheme.occupancy
    return {name: 100 * crowd.probabilities(venue) for name, crowd in crowds.items() if crowd is not None}


def _panels(count: int, venue: RadioMap) -> tuple[Figure, list[Axes]]:
    """Axes across the page, in rows if the venue is too wide for one."""
    import matplotlib.pyplot as plt  # not above, since the explorer draws without it

    width, depth = np.ptp(venue.positions, axis=0) + venue.cell_size
    if width > 4 * depth:
        columns = 1
    elif width > 1.8 * depth or count in (2, 4):
        columns = 2
    else:
        columns = 3
    rows = math.ceil(count / columns)
    panel_width = style.PAGE_IN / columns - 0.6
    tallest = 2.4 if count == 2 else 1.9
    panel_height = np.clip(panel_width * depth / width, 0.6, tallest)
    height = rows * (panel_height + 1) + 0.15
    # Compressed, a narrow venue's panels would stand closer than their labels are long.
    layout = "compressed" if 0.8 * depth <= width <= 4 * depth else "constrained"
    figure = plt.figure(figsize=(style.PAGE_IN, height), layout=layout)
    grid = figure.add_gridspec(rows, columns)
    return figure, [figure.add_subplot(grid[i]) for i in range(count)]


def _draw_shares(ax: Axes, held: FloatArray) -> None:
    rank = np.arange(len(held)) + 1
    edges: dict[str, Any] = {} if len(held) <= 60 else {"width": 1, "linewidth": 0}
    ax.bar(rank, held, color="#333333", label="Cached", **edges)
    ax.bar(rank, 1 - held, bottom=held, color="#d5d5d5", label="To deliver", **edges)
    ax.set(xlabel="Users, from lowest rate to highest", ylabel="Share of the file", ylim=(0, 1))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


def plot_venue(scenario: Scenario, scheme: str | Scheme = PROPOSED, drop: int | None = None) -> Figure:
    """The expected rate and the allocated memory of every cell, across two columns.

    Between them stand the scenario's crowd, if it has one, and the scheme's, if it expects another. With
    `drop`, it shows that drop's room and users, and a last panel with what each user has cached.
    """
    users = None if drop is None else checked(scenario).drop(drop)
    room = users.room if users else 0
    [chosen] = resolved(DropStudy(checked(scenario)), [scheme], Searcher())
    venue = scenario.venue(room)
    table = allocation_table(scenario, chosen, room)
    rates = table["rate"].to_numpy()
    cached = table[f"cached_{chosen.name}"].to_numpy()
    crowds = _crowds(scenario, chosen, venue)
    densest = max(map(np.max, crowds.values()), default=0)
    layers = [Layer("Expected rate r(s) (bit/s/Hz)", rates, RATE_COLOURS, rates.max())]
    for name, crowd in crowds.items():
        layers.append(Layer(f"{name} (% of users a cell)", crowd, CROWD_COLOURS, densest))
    layers.append(Layer("Cached fraction m(s)", cached, MEMORY_COLOURS, 1))
    standing = venue.positions[users.locations if users else []]
    with style.house_style():
        panels = len(layers) + 1 if users else len(layers)
        figure, axes = _panels(panels, venue)
        for ax, layer in zip(axes, layers, strict=False):
            keys = draw_layer(ax, venue, layer, standing, transmitters_of(scenario))
        if users:
            slowest_first = np.argsort(rates[users.locations])
            _draw_shares(axes[-1], cached[users.locations[slowest_first]])
        if keys:
            figure.legend(handles=keys, loc="outside lower center", ncols=2, borderpad=0, handletextpad=0)
    return figure
