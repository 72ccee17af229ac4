"""The explorer's panel, which joins its controls, its engine and its views."""

import html
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd
from IPython.display import display

from cclib import checks
from cclib.atomic import replacing
from cclib.errors import InputError
from cclib.explorer import controls, picture, table
from cclib.explorer.engine import Engine, Snapshot
from cclib.files.parameters import read_scenario
from cclib.files.scenario_files import as_files
from cclib.plots import style
from cclib.study.scenario import Scenario, checked


class Explorer:
    """The panel that `explore` returns. It shows itself as the last line of a cell.

    Attributes
    ----------
    sliders, switches
        The widgets by `Scenario` field and by scheme. Setting a `value` moves one.
    """

    def __init__(self, start: Scenario) -> None:
        self._controls = controls.Controls(start, self._guarded(self._moved))
        self.sliders, self.switches = self._controls.sliders, self._controls.switches
        self._engine = Engine(self._show, self._fail)
        self._shown: Snapshot | None = None
        self._pinned: Snapshot | None = None
        self._picture: picture.Picture | None = None
        self._error: Exception | None = None

        size = {"width": f"{picture.WIDTH_PX}px", "height": f"{picture.HEIGHT_PX}px", "margin": "0"}
        self._image = widgets.Image(
            format="png", layout=size | {"visibility": "hidden", "object_fit": "contain"}
        )
        self._table = widgets.HTML(layout={"height": "122px", "margin": "0"})
        self._status = widgets.HTML(
            "Starting. The first run ever compiles the solver, for about ten seconds."
        )
        self._message = widgets.HTML().add_class("cclib-message")
        self._name = widgets.Text(
            "my_setting", layout={"width": "130px"}, tooltip="The file's name, without ending"
        )
        self._replace = widgets.Checkbox(False, description="replace", indent=False, layout={"width": "75px"})
        actions = [
            self._button("Pin curves", self.pin),
            self._button("Unpin", self.unpin),
            self._button("Fit axes", self._fit),
            widgets.Label("Save as", layout={"margin": "2px 2px 2px 24px"}),
            self._name,
            *(
                self._button(kind.upper(), partial(self._save_clicked, kind))
                for kind in ("yaml", "png", "pdf")
            ),
            self._replace,
        ]
        views = widgets.VBox(
            [self._image, self._table, self._status.add_class("cclib-status")],
            layout={"width": f"{picture.WIDTH_PX}px", "overflow": "hidden"},
        )
        css = widgets.HTML(controls.CSS + table.CSS, layout={"display": "none"})
        rows = [css, widgets.HBox([self._controls.box, views]), widgets.HBox(actions), self._message]
        self._box = widgets.VBox(rows).add_class("cclib-explorer")
        self._moved()

    def _ipython_display_(self) -> None:
        bundle = self._box._repr_mimebundle_() | {"text/plain": "Run this cell to open the explorer."}
        display(bundle, raw=True)

    @property
    def scenario(self) -> Scenario:
        """The scenario that the sliders show."""
        return self._controls.scenario

    @property
    def times(self) -> pd.DataFrame:
        """What `simulate` gives for that scenario and the schemes switched on. It waits for the run."""
        return self._finished().times.copy()

    def wait(self, timeout: float | None = None) -> None:
        """Block until the panel is up to date, and raise any error that it is showing.

        Jupyter swallows errors in widget callbacks, so this is how a script or a test learns of one.
        """
        self._engine.wait(timeout)
        if self._error is not None:
            raise self._error

    def pin(self) -> None:
        """Keep the current curves in view, once they are final, to compare the next setting with."""
        self._engine.after(lambda: self._set_pinned(self._shown))

    def unpin(self) -> None:
        """Remove the pinned curves."""
        self._engine.after(lambda: self._set_pinned(None))

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Save the setting as a parameter file (.yaml), or the view as .png or .pdf.

        A setting with a radio map also writes the map beside it, as NAME.map.csv.
        """
        path = Path(path).expanduser()
        if checks.choice("the file's ending", path.suffix.lower(), (".yaml", ".png", ".pdf")) == ".yaml":
            self._save_setting(path, overwrite)
        else:
            self._save_view(self._finished(), path, overwrite)

    def _finished(self) -> Snapshot:
        self.wait()
        assert self._shown is not None
        return self._shown

    def _save_setting(self, path: Path, overwrite: bool) -> None:
        contents = as_files(self.scenario, path, {"schemes": self._controls.schemes or None})
        for target in contents:
            _refuse_existing(target, overwrite)
        for target, content in contents.items():
            with replacing(target) as draft:
                draft.write_bytes(content)

    def _save_view(self, snapshot: Snapshot, path: Path, overwrite: bool) -> None:
        _refuse_existing(path, overwrite)
        view = picture.Picture(snapshot, self._scales(snapshot))
        view.show(snapshot, self._pinned)
        view.add_legend(self._pinned)
        style.save_figure(view.figure, path)

    def _save_clicked(self, kind: str) -> None:
        path = Path(
            f"{self._name.value.strip().removesuffix(f'.{kind}') or 'my_setting'}.{kind}"
        ).expanduser()
        overwrite, self._replace.value = self._replace.value, False

        def write() -> None:
            try:
                if kind == "yaml":
                    self._save_setting(path, overwrite)
                elif self._shown is not None:
                    self._save_view(self._shown, path, overwrite)
                else:
                    raise InputError("there is no view yet")
                self._message.value = f"Saved {html.escape(str(path.resolve()))}."
            except (InputError, OSError) as error:
                self._message.value = f"<b>Not saved:</b> {html.escape(str(error))}."

        if kind == "yaml":
            write()
        else:
            self._engine.after(write)  # behind the run in hand, so that the final curves are saved

    def _button(self, label: str, action: Callable[[], None]) -> Any:
        button = widgets.Button(description=label, layout={"width": "82px" if len(label) > 4 else "52px"})
        button.on_click(self._guarded(action))
        return button

    def _guarded(self, action: Callable[[], None]) -> Callable[..., None]:
        def callback(*_: Any) -> None:
            try:
                action()
            except Exception as error:
                self._engine.cancel()
                self._engine.after(partial(self._fail, error))

        return callback

    def _moved(self) -> None:
        self._message.value = ""
        self._engine.request(self.scenario, self._controls.schemes)

    def _fit(self) -> None:
        def refit() -> None:
            self._picture = None
            self._set_pinned(self._pinned)

        self._engine.after(refit)

    def _set_pinned(self, pinned: Snapshot | None) -> None:
        self._pinned = pinned
        if self._shown is not None and self._error is None:
            self._show(self._shown)

    def _scales(self, snapshot: Snapshot) -> picture.Scales:
        current = self._picture.scales if self._picture else None
        if self._shown is None:
            return picture.roomy(snapshot)
        return picture.fitted(current, [snapshot, *filter(None, [self._pinned])])

    def _show(self, snapshot: Snapshot) -> None:
        scales = self._scales(snapshot)
        if self._picture is None or self._picture.scales != scales:
            self._picture = picture.Picture(snapshot, scales)
        self._picture.show(snapshot, self._pinned)
        self._image.value = self._picture.png()
        self._image.layout.visibility = "visible"
        self._table.value = table.as_html(snapshot, self._pinned)
        drops = f"{snapshot.scenario.drops:,} drops"
        if not snapshot.pending and snapshot.times["estimated"].any():
            drops += ", some estimated to 0.5 %"
        status = f"<b>Preview</b> from {drops}" if snapshot.preview else drops
        status = f"{status}; {snapshot.pending}…" if snapshot.pending else f"<b>Final</b>: {drops}."
        if self._pinned:
            status += f" <small>Pinned (faint): {picture.setting(self._pinned)}.</small>"
        self._status.value = status
        self._shown, self._error = snapshot, None

    def _fail(self, error: Exception) -> None:
        self._error = error
        cause = html.escape(str(error).rstrip(".") or type(error).__name__)
        self._status.value = (
            f'<span style="color:#c0392b"><b>This setting could not be shown:</b> {cause}.</span>'
        )


def _refuse_existing(path: Path, overwrite: bool) -> None:
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists; choose another name, or tick 'replace' (in Python, overwrite=True)")


def explore(scenario: Scenario | str | Path | None = None) -> Explorer:
    """The slider panel for JupyterLab, starting from a scenario, a parameter file or the paper's defaults."""
    start = read_scenario(scenario) if isinstance(scenario, str | Path) else checked(scenario or Scenario())
    if start.solver != "duality":
        raise InputError("the explorer needs solver duality: with cvxpy, one move would take hours")
    return Explorer(start)
