"""The explorer's picture: two maps and the CDFs, on scales that stay put."""

import io
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.lines import Line2D

from cclib.explorer.engine import Snapshot
from cclib.plots import maps, style
from cclib.plots.looks import TIME_LABEL, looks
from cclib.plots.times import cdf_points

WIDTH_PX, HEIGHT_PX = 640, 310
_SHARPNESS = 1.5  # picture pixels to a screen pixel
_PINNED: dict[str, Any] = {"alpha": 0.3, "linewidth": 3.5, "linestyle": "-"}


class Scales(NamedTuple):
    """The ends of the time axis, and the top of the rate map's colours."""

    fastest: float
    slowest: float
    top_rate: float


def fitted(current: Scales | None, snapshots: list[Snapshot]) -> Scales:
    """Scales that hold the curves. Once set, they only ever widen, and only if a curve would be lost."""
    times = [snapshot.times for snapshot in snapshots]
    tails = [
        t[t["delivery_time"] > 0].groupby("scheme")["delivery_time"].quantile([0.05, 0.95]) for t in times
    ]
    ends = np.concatenate([tail.to_numpy() for tail in tails])
    low, high = (ends.min(), ends.max()) if ends.size else (1.0, 1.0)
    top_rate = 5 * np.ceil(np.percentile(snapshots[0].rates, 95) / 5)
    wanted = Scales(2 ** np.floor(np.log2(low / 2)), 2 ** np.ceil(np.log2(high * 3)), top_rate)
    if current is None:
        return wanted
    return Scales(
        current.fastest if low >= current.fastest or not ends.size else wanted.fastest,
        current.slowest if high <= current.slowest or not ends.size else wanted.slowest,
        max(current.top_rate, top_rate),
    )


def roomy(first: Snapshot) -> Scales:
    """Scales to start on, wide enough that most moves leave them alone."""
    fastest, slowest, top_rate = fitted(None, [first])
    return Scales(fastest / 2, slowest * 4, top_rate + 5)


class Picture:
    """A figure on fixed scales. Its axes are drawn once, and only the data are drawn for each frame.

    It sets no global Matplotlib state, because it is drawn on a thread beside the user's own plots.
    """

    def __init__(self, first: Snapshot, scales: Scales) -> None:
        self.scales = scales
        self.figure = Figure(figsize=(WIDTH_PX / 96, HEIGHT_PX / 96), dpi=96 * _SHARPNESS, facecolor="white")
        self._canvas = FigureCanvasAgg(self.figure)
        self._background: Any = None
        self._curves: list[Artist] = []
        self._images: list[Any] = []
        for bottom, title, colours, top in [
            (0.58, "Expected rate (bit/s/Hz)", maps.RATE_COLOURS, scales.top_rate),
            (0.115, "", maps.MEMORY_COLOURS, 1),
        ]:
            ax = self.figure.add_axes((0.065, bottom, 0.2, 0.345))
            self._images.append(maps.draw_cells(ax, first.venue, first.rates, cmap=colours, vmin=0, vmax=top))
            self.figure.colorbar(self._images[-1], cax=self.figure.add_axes((0.275, bottom, 0.011, 0.345)))
            self._title = self.figure.text(0.175, bottom + 0.362, title, size=7.5, ha="center")
            ax.set_ylabel("y (m)", size=7, labelpad=1)
        ax.set_xlabel("x (m)", size=7, labelpad=1)

        self._cdf = self.figure.add_axes(
            (0.42, 0.125, 0.555, 0.8), xscale="log", xlim=scales[:2], ylim=(0, 1.01)
        )
        self._cdf.set_xlabel(TIME_LABEL, size=8, labelpad=2)
        self._cdf.set_ylabel("Share of drops (CDF)", size=8, labelpad=2)
        self._cdf.set_yticks([0, 0.25, 0.5, 0.75, 0.95])
        self._cdf.grid(color="#e6e6e6", linewidth=0.6)
        self._cdf.axhline(0.95, color="#888888", linewidth=0.6)
        style.readable_log_ticks(self._cdf.xaxis, scales.fastest, scales.slowest, 10)
        for ax in self.figure.axes:
            ax.tick_params(labelsize=7, length=2, pad=1.5)
        self._caption = self.figure.text(0.975, 0.942, "", size=7.5, ha="right")

    def show(self, snapshot: Snapshot, pinned: Snapshot | None) -> None:
        """Put a simulation into the figure, over faint curves of the pinned one."""
        for image, values in zip(self._images, (snapshot.rates, snapshot.cached), strict=True):
            image.set_data(maps.raster(snapshot.venue, values)[0])
        placement = looks([snapshot.allocated_by])[snapshot.allocated_by].label.split(",")[0]
        self._title.set_text(f"Cached fraction ({placement.lower()})")
        self._caption.set_text(f"{setting(snapshot)}, {snapshot.scenario.drops:,} drops")
        for curve in self._curves:
            curve.remove()
        self._curves = []
        for source, emphasis in [(pinned, _PINNED), (snapshot, {})]:
            for name, rows in source.times.groupby("scheme", sort=False) if source else ():
                x, y = cdf_points(rows["delivery_time"].to_numpy())
                options: dict[str, Any] = looks([name])[name].line | {"marker": "", "linewidth": 1.6}
                options.update(emphasis)
                self._curves.append(self._cdf.add_line(Line2D(x, y, drawstyle="steps-post", **options)))
        if not snapshot.times["delivery_time"].any():
            words = (
                "No scheme is switched on."
                if snapshot.times.empty
                else "Every file is cached: nothing to send."
            )
            self._curves.append(
                self._cdf.text(0.5, 0.55, words, ha="center", size=9, transform=self._cdf.transAxes)
            )

    def png(self) -> bytes:
        """The current frame."""
        moving = [*self._images, *self._curves, self._title, self._caption]
        if self._background is None:
            for artist in moving:
                artist.set_animated(True)
            for image in self._images:
                image.set_visible(False)
            self._canvas.draw()
            for image in self._images:
                image.set_visible(True)
            self._background = self._canvas.copy_from_bbox(self.figure.bbox)
        self._canvas.restore_region(self._background)
        for artist in moving:
            self.figure.draw_artist(artist)
        output = io.BytesIO()
        imsave(output, np.asarray(self._canvas.buffer_rgba()), format="png", pil_kwargs={"compress_level": 1})
        return output.getvalue()

    def add_legend(self, pinned: Snapshot | None) -> None:
        """For a saved view, which lacks the table that serves as the legend on screen."""
        lines = [curve for curve in self._curves if isinstance(curve, Line2D) and curve.get_alpha() is None]
        if pinned:
            lines.append(Line2D([], [], color="grey", label=f"Pinned: {setting(pinned)}", **_PINNED))
        self._cdf.set_position((0.42, 0.27, 0.555, 0.655))
        self.figure.legend(handles=lines, loc="lower right", ncols=2, fontsize=6, frameon=False)


def setting(snapshot: Snapshot) -> str:
    """A simulation's main parameters, in a few symbols."""
    scenario = snapshot.scenario
    parts = [f"K={scenario.users}", f"L={scenario.antennas}", f"M/S={scenario.cache_fraction:g}"]
    if scenario.streams:
        parts.insert(2, f"streams={scenario.streams}")
    if scenario.radio_map is None:
        parts += [f"σ={scenario.shadowing_db:g} dB", f"edge {scenario.edge_snr_db:g} dB"]
    return ", ".join(parts)
