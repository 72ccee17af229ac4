"""The right-hand side of the explorer: the drawing, the table, and a line that says how far the run is."""

import html
import threading

import ipywidgets as widgets
from matplotlib.figure import Figure

from cclib.errors import InputError
from cclib.explorer import drawing, picture, table
from cclib.explorer.scales import Scales, fitted
from cclib.explorer.snapshots import Snapshot


def _status(snapshot: Snapshot, pinned: Snapshot | None) -> str:
    drops = f"{snapshot.scenario.drops:,} drops"
    if not snapshot.preview and any(curve.estimated.any() for curve in snapshot.curves.values()):
        drops += ", some estimated to 0.5 %"
    status = f"<b>Preview</b> from {drops}" if snapshot.preview else drops
    status = f"{status}; {snapshot.pending}…" if snapshot.pending else f"<b>Final</b>: {drops}."
    if pinned:
        status += f" <small>Pinned (faint): {pinned.setting}{', a preview' * pinned.preview}.</small>"
    return status


class View:
    """The widgets in `box`, and what they show. The engine's thread and the buttons both call it."""

    def __init__(self) -> None:
        self.shown: Snapshot | None = None
        self.error: Exception | None = None
        self._pinned: Snapshot | None = None
        self._scales: Scales | None = None
        self._settled = False  # until the first full run, the scales follow the curves
        self._lock = threading.RLock()
        self._results = widgets.HTML(layout={"margin": "0"})
        self._status = widgets.HTML(
            "Starting. The first run ever compiles the solver, for about ten seconds."
        )
        self.box = widgets.VBox([self._results, self._status.add_class("cclib-status")])
        self.box.add_class("cclib-views")

    def show(self, snapshot: Snapshot) -> None:
        """Draw a new result."""
        with self._lock:
            everything = [snapshot, *filter(None, [self._pinned])]
            self._scales = fitted(self._scales if self._settled else None, everything)
            self._settled |= not snapshot.preview and not snapshot.remark
            drawn = drawing.as_html(snapshot, self._pinned, self._scales)
            self._results.value = drawn + table.as_html(snapshot, self._pinned)
            self._status.value = _status(snapshot, self._pinned)
            self._results.remove_class("cclib-stale")
            self.shown, self.error = snapshot, None

    def fail(self, error: Exception) -> None:
        """Say why a setting has no result, and fade the last one."""
        with self._lock:
            self.error = error
            cause = html.escape(str(error).rstrip(".") or type(error).__name__)
            self._status.value = (
                f'<span class="cclib-error"><b>This setting could not be shown:</b> {cause}.</span>'
            )
            self._results.add_class("cclib-stale")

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
            self.show(self.shown)

    def figure(self) -> Figure:
        """What is shown, for saving."""
        with self._lock:
            if self.shown is None or self._scales is None or self.error is not None:
                raise InputError("this setting has no view")
            return picture.figure(self.shown, self._pinned, self._scales)
