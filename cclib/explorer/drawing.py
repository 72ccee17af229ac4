"""The explorer's maps and curves as SVG, which the browser draws in its own size and theme.

Matplotlib would take longer to draw them than the preview takes to simulate. `explorer.css` sets their sizes.
"""

import base64
import html
import io

import numpy as np
from matplotlib.colors import to_hex, to_rgb
from matplotlib.image import imsave
from numpy.typing import NDArray

from cclib.checks import FloatArray
from cclib.explorer.scales import Scales
from cclib.explorer.snapshots import Maps, Snapshot
from cclib.plots import maps, style
from cclib.plots.looks import CDF_LABEL, CDF_TICKS, TIME_LABEL, Look
from cclib.plots.maps import Layer
from cclib.plots.times import cdf_points

_CURVE_POINTS = 500
_MAP_PIXELS = 300
_KEY_SHADES = 12
_MARKS_ACROSS = 70  # a mark's radius is the map's longer side over this
# The chart is drawn in a square of 1000 units, with y downwards, and the browser stretches it. The frame has
# 10 units more at the top, so that a share of 1 is clear of it.
_QUARTILE_LINES = "M0 250H1000M0 500H1000M0 750H1000"
_LINE_AT_95 = "M0 50H1000"
_FRAME = "M0-10H1000V1000H0Z"


def stroke(look: Look) -> str:
    """The attributes of a scheme's line. Its black is the theme's colour for text."""
    dashes = "none"
    if look.linestyle != "-":
        _, lengths = look.linestyle
        dashes = " ".join(f"{2 * length:g}" for length in lengths)
    is_black = max(to_rgb(look.color)) < 0.2
    colour = "currentColor" if is_black else look.color
    return f'stroke="{colour}" stroke-dasharray="{dashes}"'


def _along(seconds: FloatArray, scales: Scales) -> FloatArray:
    """The share of the way along the time axis. Times beyond it stand just outside."""
    inside = np.clip(seconds, scales.fastest / 2, scales.slowest * 2)
    return np.log(inside / scales.fastest) / np.log(scales.slowest / scales.fastest)


def _staircase(times: FloatArray, scales: Scales) -> str:
    """The path of one scheme's CDF."""
    seconds, shares = cdf_points(times, _CURVE_POINTS)
    xs = (1000 * _along(seconds, scales)).tolist()
    ys = (1000 * (1 - shares)).tolist()
    steps = "".join(f"H{x:.1f}V{y:.1f}" for x, y in zip(xs[1:], ys[1:], strict=True))
    return f"M{xs[0]:.1f} 1000{steps}"


def _curves(snapshot: Snapshot, scales: Scales, css_class: str) -> str:
    paths = []
    for name, curve in snapshot.curves.items():
        look = snapshot.looks[name]
        title = f"<title>{html.escape(look.label)}</title>"
        staircase = _staircase(curve.seconds, scales)
        paths.append(f'<path class="{css_class}" {stroke(look)} d="{staircase}">{title}</path>')
    return "".join(paths)


def _labels(ticks: dict[float, float]) -> str:
    """The numbers and titles of both axes. `ticks` gives each time's share of the way along its axis."""
    labels = []
    for seconds, along in ticks.items():
        labels.append(f'<text x="{along:.2%}" y="100%" dy="14">{seconds:g}</text>')
    for share in CDF_TICKS:
        down = 1 - share / 1.01
        labels.append(f'<text x="-18" y="{down:.2%}" dy="4">{share:g}</text>')
    upright = f'<text transform="rotate(-90)" y="-38">{CDF_LABEL}</text>'
    labels.append(f'<svg y="50%" overflow="visible">{upright}</svg>')
    labels.append(f'<text x="50%" y="100%" dy="29">{TIME_LABEL}</text>')
    return "".join(labels)


def chart(snapshot: Snapshot, pinned: Snapshot | None, scales: Scales) -> str:
    """The curves, over faint ones of the pinned setting. Text is placed apart, so as not to stretch."""
    round_times = style.log_ticks(scales.fastest, scales.slowest)
    ticks = dict(zip(round_times, _along(np.array(round_times), scales), strict=True))
    time_lines = "".join(f"M{1000 * along:.1f} 0V1000" for along in ticks.values())

    lines = f'<path class="cclib-grid" d="{time_lines}{_QUARTILE_LINES}"/>'
    lines += f'<path class="cclib-frame" d="{_LINE_AT_95}{_FRAME}"/>'
    if pinned:
        lines += _curves(pinned, scales, "cclib-pinned")
    lines += _curves(snapshot, scales, "cclib-curve")
    return (
        f"<p>{snapshot.setting}</p>"
        f'<svg class="cclib-chart" style="--rows:{len(snapshot.looks)}">'
        f'<svg viewBox="0 -10 1000 1010" preserveAspectRatio="none">{lines}</svg>'
        f'<text x="50%" y="45%">{snapshot.remark}</text>{_labels(ticks)}</svg>'
    )


def layers(room: Maps, top_rate: float) -> list[Layer]:
    """The map of rates, and that of cached fractions."""
    return [
        Layer("Expected rate (bit/s/Hz)", room.rates, maps.RATE_COLOURS, top_rate),
        Layer(f"Cached: {room.placement}", room.cached, maps.MEMORY_COLOURS, 1),
    ]


def _png_address(pixels: NDArray[np.uint8]) -> str:
    """An image as an address that holds it."""
    png = io.BytesIO()
    imsave(png, pixels, format="png", pil_kwargs={"compress_level": 1})
    encoded = base64.b64encode(png.getvalue()).decode()
    return f"data:image/png;base64,{encoded}"


def _marks(snapshot: Snapshot, corner: tuple[float, float], radius: float) -> str:
    """A circle for each user and a triangle for each transmitter, measured from the map's corner."""
    marks = []
    for x, y in snapshot.maps.users - corner:
        marks.append(f'<circle cx="{x:g}" cy="{y:g}" r="{radius:g}"/>')
    for x, y in maps.transmitters_of(snapshot.scenario) - corner:
        marks.append(f'<path transform="translate({x:g} {y:g}) scale({radius:g})" d="M0 2.5l2-4h-4z"/>')
    return "".join(marks)


def _map(snapshot: Snapshot, layer: Layer) -> str:
    """A map is drawn in metres, with y upwards. The browser scales it, and keeps its shape."""
    values, (left, right, bottom, top) = maps.raster(snapshot.maps.venue, layer.values, _MAP_PIXELS)
    image = _png_address(layer.colours(values / layer.top, bytes=True))
    width, depth = right - left, top - bottom
    marks = _marks(snapshot, (left, bottom), radius=max(width, depth) / _MARKS_ACROSS)
    shades = ",".join(to_hex(shade) for shade in layer.colours(np.linspace(0, 1, _KEY_SHADES)))
    return (
        f"<p>{html.escape(layer.title)}</p>"
        f'<svg class="cclib-map" viewBox="0 0 {width:g} {depth:g}">'
        f'<image width="100%" height="100%" href="{image}"/>{marks}</svg>'
        f'<div class="cclib-key">0<span style="--shades:{shades}"></span>{layer.top:g}</div>'
    )


def both_maps(snapshot: Snapshot, top_rate: float) -> str:
    """The first room's rates and cached fractions, with its size and a key to its marks."""
    room = snapshot.maps
    width, depth = np.ptp(room.venue.positions, axis=0) + room.venue.cell_size
    key = f"{width:g} × {depth:g} m"
    if len(maps.transmitters_of(snapshot.scenario)):
        key += " △ transmitter"
    if len(room.users):
        key += " ○ users"
    drawn = "".join(_map(snapshot, layer) for layer in layers(room, top_rate))
    return f"{drawn}<small>{key}</small>"
