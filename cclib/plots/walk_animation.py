"""One room of a walk as a film: where users are, who is being served, and who is waiting."""

from __future__ import annotations

import base64
import io
import math
import tempfile
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.animation import AbstractMovieWriter, FuncAnimation, writers
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from PIL import Image

from cclib import checks
from cclib.analysis.walk_explaining import record_room
from cclib.atomic import replacing
from cclib.checks import FloatArray, IntArray
from cclib.errors import InputError
from cclib.plots import maps, style
from cclib.plots.looks import looks
from cclib.running.resolving import name_of
from cclib.study.scenario import Scenario, checked
from cclib.study.scheme import Scheme
from cclib.walks.bookkeeping import TICK_S
from cclib.walks.ground import ticks_in
from cclib.walks.paths import Walks, paths
from cclib.walks.predictors import PredictorChoice
from cclib.walks.recording import Recording
from cclib.walks.settings import WalkSettings

_FRAMES_A_SECOND = 10
_TICKS_A_FRAME = ticks_in(1 / _FRAMES_A_SECOND)
_COLOURS = 96
_MOST_FRAMES = 1_200  # a GIF is put together in memory
_MOST_FPS = 50  # browsers slow a faster GIF down to 10
_DPI = 120
_SNR_COLOURS = LinearSegmentedColormap.from_list("snr", ["#8c8c8c", "#ffffff"])
_USER: dict[str, Any] = {"s": 5, "color": "black", "linewidths": 0, "zorder": 6, "label": "User"}
_SERVED: dict[str, Any] = {"s": 42, "fc": "none", "ec": "#0173b2", "lw": 1.2, "zorder": 5, "label": "Served"}
_WAITING: dict[str, Any] = {
    "s": 75,
    "color": "#f08c1e",
    "marker": "s",
    "lw": 0,
    "zorder": 4,
    "label": "Waiting",
}


class _GifWriter(AbstractMovieWriter):
    """Gives all frames the first one's palette. Pillow then stores only what moves."""

    def setup(self, fig: Figure, outfile: str | Path, dpi: float | None = None) -> None:
        super().setup(fig, outfile, dpi)
        self._pictures: list[Image.Image] = []

    def grab_frame(self, **options: Any) -> None:
        pixels = io.BytesIO()
        options.update(format="rgba", dpi=self.dpi)
        self.fig.savefig(pixels, **options)
        picture = Image.frombytes("RGBA", self.frame_size, pixels.getvalue()).convert("RGB")
        if self._pictures:
            picture = picture.quantize(palette=self._pictures[0], dither=Image.Dither.NONE)
        else:
            picture = picture.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1)
        self._pictures.append(picture)

    def finish(self) -> None:
        if self._pictures:  # it is also called after an error
            first, *others = self._pictures
            durations = _durations_ms(len(self._pictures), self.fps)
            first.save(self.outfile, "gif", save_all=True, append_images=others, duration=durations, loop=0)


def _durations_ms(frames: int, fps: float) -> list[int]:
    """A GIF counts in hundredths of a second. Each frame's end is rounded, so that errors do not add up."""
    ends = np.round(100 * np.arange(frames + 1) / fps).astype(int)
    return (10 * np.diff(ends)).tolist()


class WalkAnimation(FuncAnimation):
    """A Matplotlib animation that shows itself in a notebook, and needs no other program for a GIF."""

    def __init__(self, figure: Figure, draw: Callable[[int], list[Artist]], ticks: range) -> None:
        super().__init__(figure, draw, frames=ticks, interval=1_000 / _FRAMES_A_SECOND)

    def save(self, filename: str | Path, *arguments: Any, **options: Any) -> None:  # type: ignore[override]
        """Write the film. A .gif is written by Pillow, and other formats as Matplotlib does it."""
        path = Path(filename)
        is_gif = path.suffix.lower() == ".gif"
        names_a_writer = bool(arguments) or "writer" in options
        if not (is_gif or names_a_writer or writers.is_available("ffmpeg")):
            raise InputError(f"saving {path.name} needs the program ffmpeg; install it, or save a .gif")
        if names_a_writer or not is_gif:
            super().save(filename, *arguments, **options)
            return
        fps = checks.positive("a GIF's fps", options.pop("fps", _FRAMES_A_SECOND), _MOST_FPS)
        writer = _GifWriter(fps=fps)  # type: ignore[arg-type]
        options.setdefault("dpi", _DPI)
        with style.house_style(), replacing(path) as draft:
            super().save(draft, writer, **options)

    @cached_property
    def _gif(self) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "walk.gif"
            self.save(path)
            return path.read_bytes()

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        encoded = base64.b64encode(self._gif).decode()
        return {
            "image/gif": encoded,
            # An export to HTML passes over a GIF.
            "text/html": f'<img alt="A film of a walk" src="data:image/gif;base64,{encoded}">',
            "text/plain": "<A film of a walk>",
        }


def animate_walk(
    scenario: Scenario,
    scheme: str | Scheme,
    walks: Walks | None = None,
    room: int = 0,
    *,
    lookahead_s: float = 0,
    kept_files: int = 1,
    warm_up_s: float = 0,
    predictor: PredictorChoice = "straight",
    seconds: float | None = None,
) -> FuncAnimation:
    """One room of `simulate_walks` as a film over the map of its SNR, at ten frames a second.

    A ring marks the users of the round that is on the air, and a square those who stand without their cell's
    file. The arguments are those of `explain_walk`, and the film starts after the warm-up. It lasts
    `seconds`, or until the walk ends.

    It plays as the last line of a notebook's cell, and `.save("walk.gif")` writes it. Add `dpi=200` for a
    larger picture.
    """
    settings = WalkSettings(walks, lookahead_s, kept_files, warm_up_s, predictor)
    ticks = _filmed_ticks(checked(scenario), settings, room, seconds)
    recording = record_room(scenario, scheme, settings, room)
    [look] = looks([name_of(scheme)]).values()

    with style.house_style():
        figure = Figure(figsize=(4, 3.7), layout="constrained")
        ax = figure.add_subplot()
        _draw_venue(ax, scenario, room)
        draw = _Frames(ax, recording, style.literal(look.label))
        draw(ticks[0])
        # The layout is found once, or the map would tremble as its title changes.
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
    return WalkAnimation(figure, draw, ticks)


def _filmed_ticks(scenario: Scenario, settings: WalkSettings, room: int, seconds: float | None) -> range:
    """The tick of each frame. They are known without the rounds, so a bad length is refused at once."""
    if callable(settings.walks):
        room = checks.count("room", room, 0, scenario.rooms - 1)
        [positions] = paths(scenario, settings.walks, [room])
        walk_ticks = len(positions)
    else:
        walk_ticks = ticks_in(settings.walks.seconds)
    ticks = range(ticks_in(settings.warm_up_s), walk_ticks, _TICKS_A_FRAME)
    if seconds is not None:
        frames = math.ceil(checks.positive("seconds", seconds) * _FRAMES_A_SECOND - 1e-9)
        ticks = ticks[: max(frames, 1)]
    if len(ticks) > _MOST_FRAMES:
        raise InputError(f"a film can last {_MOST_FRAMES / _FRAMES_A_SECOND:g} s at most, so lower seconds")
    return ticks


def _draw_venue(ax: Axes, scenario: Scenario, room: int) -> None:
    venue = scenario.venue(room)
    image = maps.draw_cells(ax, venue, venue.snr_db, cmap=_SNR_COLOURS)
    style.figure_of(ax).colorbar(image, ax=ax, label="Mean SNR (dB)", shrink=0.8)
    ax.set(xlabel="x (m)", ylabel="y (m)", facecolor="#e8dfcf")  # which shows where a map has no cells
    maps.draw_marks(ax, np.empty((0, 2)), maps.transmitters_of(scenario))


class _Frames:
    """Draws the users as they are at a tick."""

    def __init__(self, ax: Axes, recording: Recording, label: str) -> None:
        self._recording = recording
        self._label = label
        self._users = ax.scatter([], [], **_USER)
        self._served = ax.scatter([], [], **_SERVED)
        self._waiting = ax.scatter([], [], **_WAITING)
        self._title = ax.set_title("", loc="left")
        keys = [self._users, self._served, self._waiting]
        style.figure_of(ax).legend(handles=keys, loc="outside lower center", ncols=3, handletextpad=0.2)

    def __call__(self, tick: int) -> list[Artist]:
        services, visits, positions = self._recording
        time_s = tick * TICK_S
        served = _under_way(services["user"], services["start_s"], services["duration_s"], time_s)
        waiting = _under_way(visits["user"], visits["entered_s"], visits["delivery_time"], time_s)
        self._users.set_offsets(positions[tick])
        self._served.set_offsets(positions[tick, served])
        self._waiting.set_offsets(positions[tick, waiting])
        self._title.set_text(f"{self._label}\n{time_s:.1f} s: {len(served)} served, {len(waiting)} waiting")
        return [self._users, self._served, self._waiting, self._title]


def _under_way(users: IntArray, start_s: FloatArray, duration_s: FloatArray, time_s: float) -> IntArray:
    """The users who have a round, or a wait, that has begun and not yet ended."""
    elapsed_s = time_s + 1e-9 - start_s
    return np.unique(users[(elapsed_s >= 0) & (elapsed_s < duration_s)])
