"""The explorer's maps and curves as SVG, which the browser draws in its own size and theme.

Places are percentages of a frame that `explorer.css` sizes, so a wider window does not stretch the text.
"""

import base64
import html
import io
from collections.abc import Iterable

import numpy as np
from matplotlib.colors import Colormap, to_hex
from matplotlib.image import imsave
from matplotlib.ticker import MaxNLocator

from cclib.checks import FloatArray
from cclib.explorer.scales import Scales
from cclib.explorer.snapshots import Snapshot
from cclib.plots import maps, style
from cclib.plots.looks import CDF_LABEL, CDF_TICKS, INK, TIME_LABEL, Look, looks
from cclib.plots.times import cdf_points

_CURVE_POINTS, _MAP_PIXELS = 500, 300

Ticks = Iterable[tuple[float, float]]  # the share of the way along an axis, and the value there


def stroke(look: Look) -> str:
    """The attributes of a scheme's line. Its black is the theme's colour for text."""
    dashes = "none" if look.linestyle == "-" else " ".join(f"{2 * length:g}" for length in look.linestyle[1])
    return f'stroke="{"currentColor" if look.color == INK else look.color}" stroke-dasharray="{dashes}"'


def _frame(inside: str, across: Ticks, up: Ticks, x_label: str) -> str:
    labels = [f'<text x="{at:.2%}" y="100%" dy="14">{value:g}</text>' for at, value in across]
    labels += [f'<text class="cclib-y" y="{1 - at:.2%}" dx="-4" dy="4">{value:g}</text>' for at, value in up]
    labels.append(f'<text x="50%" y="100%" dy="29">{x_label}</text>')
    return f'<svg class="cclib-frame">{inside}<rect width="100%" height="100%"/>{"".join(labels)}</svg>'


def _along(seconds: FloatArray, scales: Scales) -> FloatArray:
    """The share of the way along the time axis. Times beyond it stand just outside."""
    inside = np.clip(seconds, scales.fastest / 2, scales.slowest * 2)
    return np.log(inside / scales.fastest) / np.log(scales.slowest / scales.fastest)


def _curves(snapshot: Snapshot, scales: Scales, kind: str) -> str:
    paths = []
    for name, look in looks(snapshot.curves).items():
        seconds, share = cdf_points(snapshot.curves[name].seconds, _CURVE_POINTS)
        x, y = (1000 * _along(seconds, scales)).tolist(), (1000 * (1 - share)).tolist()
        steps = "".join(f"H{a:.1f}V{b:.1f}" for a, b in zip(x[1:], y[1:], strict=True))
        title = f"<title>{html.escape(look.label)}</title>"
        paths.append(f'<path class="{kind}" {stroke(look)} d="M{x[0]:.1f} 1000{steps}">{title}</path>')
    return "".join(paths)


def _chart(snapshot: Snapshot, pinned: Snapshot | None, scales: Scales) -> str:
    values = style.log_ticks(scales.fastest, scales.slowest)
    across = list(zip(_along(np.array(values), scales), values, strict=True))
    grid = "".join([*(f"M{1000 * at:.1f} 0V1000" for at, _ in across), "M0 250H1000M0 500H1000M0 750H1000"])
    inside = (
        '<svg viewBox="0 -10 1000 1010" preserveAspectRatio="none">'
        f'<path class="cclib-grid" d="{grid}"/><path class="cclib-tail" d="M0 50H1000"/>'
        f"{_curves(pinned, scales, 'cclib-pinned') if pinned else ''}"
        f"{_curves(snapshot, scales, 'cclib-curve')}</svg>"
        f'<text x="50%" y="45%">{snapshot.remark}</text>'
        '<svg y="50%" overflow="visible">'
        f'<text transform="rotate(-90)" y="-38">{CDF_LABEL}</text></svg>'
    )
    frame = _frame(inside, across, [(share / 1.01, share) for share in CDF_TICKS], TIME_LABEL)
    return f'<div class="cclib-chart"><p>{snapshot.setting}</p><div>{frame}</div></div>'


def _metres(low: float, high: float, relative_length: float) -> Ticks:
    values = MaxNLocator(3 if relative_length > 0.4 else 1, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [((value - low) / (high - low), value) for value in values if low <= value <= high]


def _map(snapshot: Snapshot, title: str, values: FloatArray, colours: Colormap, top: float) -> str:
    image, (left, right, bottom, upper) = maps.raster(snapshot.maps.venue, values, _MAP_PIXELS)
    png = io.BytesIO()
    imsave(png, colours(image[::-1] / top, bytes=True), format="png", pil_kwargs={"compress_level": 1})
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    inside = f'<image width="100%" height="100%" preserveAspectRatio="none" href="{source}"/>'
    width, depth = right - left, upper - bottom
    masts = maps.transmitters_of(snapshot.scenario)
    for points, mark in [(snapshot.maps.users, '<circle r="2.5"/>'), (masts, '<path d="M0-7l6 11h-12z"/>')]:
        for x, y in (points - (left, bottom)) / (width, depth):
            if 0 <= x <= 1 and 0 <= y <= 1:
                inside += f'<svg class="cclib-mark" x="{x:.1%}" y="{1 - y:.1%}">{mark}</svg>'
    frame = _frame(inside, _metres(left, right, width / depth), _metres(bottom, upper, depth / width), "")
    shades = ",".join(to_hex(shade) for shade in colours(np.linspace(0, 1, 12)))
    size = f"width:{min(width / depth, 1):.1%};height:{min(depth / width, 1):.1%}"
    return (
        f'<div class="cclib-map"><p>{title}</p>'
        f'<div class="cclib-plan"><div style="{size}">{frame}</div></div>'
        f'<div class="cclib-key" style="--shades:{shades}"><span>{top:g}</span><span>{top / 2:g}</span>'
        "<span>0</span></div></div>"
    )


def as_html(snapshot: Snapshot, pinned: Snapshot | None, scales: Scales) -> str:
    """The two maps, and the curves over faint ones of the pinned setting."""
    room = snapshot.maps
    rates = _map(snapshot, "Expected rate (bit/s/Hz)", room.rates, maps.RATE_COLOURS, scales.top_rate)
    cached = _map(snapshot, f"Cached: {room.placement.lower()}", room.cached, maps.MEMORY_COLOURS, 1)
    marks = ["x and y in metres"] + ["○ a drop's users"] * bool(len(room.users))
    marks += ["△ transmitter"] * bool(len(maps.transmitters_of(snapshot.scenario)))
    key = "".join(f"<span>{mark}</span> " for mark in marks)
    both = f'<div class="cclib-maps">{rates}{cached}<small>{key}</small></div>'
    return f'<div class="cclib-drawing">{both}{_chart(snapshot, pinned, scales)}</div>'
