"""What the explorer shows: the maps, the curves, the table, and a line that says how far the run is."""

import html
import threading

import ipywidgets as widgets
from matplotlib.figure import Figure

from cclib.errors import InputError
from cclib.explorer import drawing, picture, table
from cclib.explorer.scales import Scales, fitted
from cclib.explorer.snapshots import Snapshot

_FADE_AFTER_S = 0.5
_WORKING = "<b>Working</b> on the new setting…"
_STOPPED = "<b>Stopped</b>, since this panel's cell was run again. Move a slider to go on."


def _news(snapshot: Snapshot, pinned: Snapshot | None, progress: str = "") -> str:
    """What the curves rest on, what is still to come, and which setting is pinned."""
    drops = f"{snapshot.scenario.drops:,} drops"
    if snapshot.preview:
        drops = f"<b>Preview</b> from {drops}"
    elif any(curve.estimated.any() for curve in snapshot.curves.values()):
        if snapshot.scenario.coherence_s is None:
            drops += ", some estimated to 0.5 %"
        else:
            drops += ", some estimated from a sample of their blocks or transmissions"

    if snapshot.pending:
        news = f"{drops}; {html.escape(snapshot.pending)}… <b>{progress}</b>"
    else:
        news = f"<b>Final</b>: {drops}."
    if pinned:
        reservation = ", a preview" if pinned.preview else ""
        news += f" <small>Pinned (faint): {pinned.setting}{reservation}.</small>"
    return news


class View:
    """Three widgets, and what they show. The engine's thread and the buttons both call it."""

    def __init__(self) -> None:
        self.shown: Snapshot | None = None
        self.error: Exception | None = None
        self._pinned: Snapshot | None = None
        self._scales: Scales | None = None
        self._settled = False  # until the first full run, the scales follow the curves
        self._news = "Starting. The first run ever compiles the solver, which takes a while."
        self._refusal = ""
        self._faded = False  # what is shown is then an earlier setting's
        self._fade_timer: threading.Timer | None = None
        self._lock = threading.RLock()
        self.maps = widgets.HTML().add_class("cclib-maps")
        self.results = widgets.HTML().add_class("cclib-results")
        self.status = widgets.HTML().add_class("cclib-status")
        self._write_status()

    def _write_status(self) -> None:
        """The status line has the news of the run, and before it the reason if a typed value was refused."""
        refusal = f'<p class="cclib-refusal">{html.escape(self._refusal)}</p>' if self._refusal else ""
        self.status.value = f'{refusal}<p class="cclib-news">{self._news}</p>'

    def _report(self, news: str) -> None:
        self._news = news
        self._write_status()

    def show_refusal(self, reason: str) -> None:
        """Say why a typed value was not taken, until this is called with an empty text."""
        with self._lock:
            self._refusal = reason
            self._write_status()

    def outdate(self) -> None:
        """Fade what is shown, which is an earlier setting's, unless the next result comes soon."""
        with self._lock:
            if self.shown is not None and self._fade_timer is None:
                self._fade_timer = threading.Timer(_FADE_AFTER_S, self._fade)
                self._fade_timer.daemon = True
                self._fade_timer.start()

    def _fade(self) -> None:
        with self._lock:
            if threading.current_thread() is self._fade_timer:  # or else a result came at the last moment
                self._faded = True
                self.results.add_class("cclib-outdated")
                self._report(_WORKING)

    def _unfade(self) -> None:
        if self._fade_timer is not None:
            self._fade_timer.cancel()
            self._fade_timer = None
        self._faded = False
        self.results.remove_class("cclib-outdated")

    def show(self, snapshot: Snapshot) -> None:
        """Draw a new result."""
        with self._lock:
            self._draw(snapshot)
            self._report(_news(snapshot, self._pinned))
            self._unfade()

    def _draw(self, snapshot: Snapshot) -> None:
        in_view = [snapshot, self._pinned] if self._pinned else [snapshot]
        scales = fitted(self._scales if self._settled else None, in_view)
        if not snapshot.preview and not snapshot.remark:
            self._settled = True
        self._scales = scales
        self.maps.value = drawing.both_maps(snapshot, scales.top_rate)
        chart = drawing.chart(snapshot, self._pinned, scales)
        self.results.value = chart + table.as_html(snapshot, self._pinned)
        self.shown = snapshot
        self.error = None

    def progress(self, drops: int, seconds: float) -> None:
        """Say how far the pending work has come."""
        with self._lock:
            progress = f"{drops:,} drops done in {seconds:.0f} s"
            if self._faded:
                self._report(f"{_WORKING} <b>{progress}</b>")
            elif self.shown is not None and self.shown.pending and self.error is None:
                self._report(_news(self.shown, self._pinned, progress))

    def stopped(self) -> None:
        """Say that work which was under way has been given up."""
        with self._lock:
            self._fade_timer = None
            self._report(_STOPPED)

    def fail(self, error: Exception) -> None:
        """Say why a setting has no result. The style sheet then fades the last one."""
        with self._lock:
            self.error = error
            cause = table.cause(error)
            self._report(f'<span class="cclib-error"><b>This setting could not be shown:</b> {cause}</span>')
            self._unfade()

    def pin(self, on: bool) -> None:
        """Keep the curves that are shown, or let go of the kept ones."""
        with self._lock:
            self._pinned = self.shown if on else None
            self._redraw()

    def fit(self) -> None:
        """Fit the scales to what is shown."""
        with self._lock:
            self._settled = False
            self._redraw()

    def _redraw(self) -> None:
        if self.shown is not None and self.error is None:
            self._draw(self.shown)
            if not self._faded:
                self._report(_news(self.shown, self._pinned))

    def figure(self) -> Figure:
        """What is shown, for saving."""
        with self._lock:
            if self.shown is None or self._scales is None or self.error is not None:
                raise InputError("this setting has no view")
            return picture.figure(self.shown, self._pinned, self._scales)
