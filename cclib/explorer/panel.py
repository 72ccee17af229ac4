"""The explorer's panel, which joins its controls, its engine and its view."""

from __future__ import annotations

import html
import warnings
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from cclib import checks
from cclib.atomic import replacing
from cclib.errors import InputError, ResultWarning, warn
from cclib.explorer import controls, picture, wording
from cclib.explorer.cell import Cell
from cclib.explorer.engine import Engine
from cclib.explorer.snapshots import BASELINE
from cclib.explorer.view import View
from cclib.plots import style
from cclib.running.resolving import Schemes, listed_schemes, resolve
from cclib.storage.parameters import KEYS, read_parameters
from cclib.storage.scenario_files import as_files
from cclib.study.built_in import DROP_SCHEMES, split_name
from cclib.study.scenario import Scenario, checked
from cclib.study.scheme import PAPER_SCHEMES, Scheme

_BRIEF_MICROSECONDS = 2e6  # the longest run, as estimated, that the cell waits for to store a picture
_DEFAULT_NAME = "my_setting"


class Explorer:
    """The panel that `explore` returns. It shows itself as the last line of a cell.

    Attributes
    ----------
    sliders, switches
        The widgets by `Scenario` field and by scheme. Setting a `value` moves one. That of "transmitters" is
        their number, that of "occupancy" the gathered share of the crowd, and "rician_k_db" may be "off".
        A value may lie between a slider's steps or beyond its ends.
    """

    def __init__(self, start: Scenario, schemes: Schemes = None) -> None:
        given = _by_name(schemes)
        others = {name: name for name in DROP_SCHEMES if name not in given}
        self._offered = given | others

        self._view = View()
        self._controls = controls.Controls(
            start,
            self._offered,
            given,
            on_change=self._guarded(self._moved),
            on_typed=self._view.show_refusal,
        )
        self.sliders = self._controls.sliders
        self.switches = self._controls.switches
        self._engine = Engine(self._offered, self._view)
        self._is_stopped = False
        self._cell = Cell(on_rerun=self._stop)
        self._cell.claim()

        self._warning = widgets.HTML().add_class("cclib-warning")
        self._message = widgets.HTML().add_class("cclib-message")
        self._name = widgets.Text(_DEFAULT_NAME, tooltip=wording.TOOLTIPS["name"])
        self._replace = widgets.Checkbox(
            description="replace", tooltip=wording.TOOLTIPS["replace"], indent=False
        )
        self._box = self._lay_out()
        self._moved()

    def _lay_out(self) -> Any:
        actions = [
            self._button("Pin curves", self.pin),
            self._button("Unpin", self.unpin),
            self._button("Fit axes", self._view.fit),
            widgets.Label("Save"),
            self._name,
            self._button("YAML", partial(self._save_clicked, ".yaml")),
            self._button("PNG", partial(self._save_clicked, ".png")),
            self._button("PDF", partial(self._save_clicked, ".pdf")),
            self._replace,
        ]
        buttons = widgets.HBox(actions).add_class("cclib-actions")
        right = widgets.VBox([self._view.results, self._view.status, self._warning, buttons, self._message])
        right.add_class("cclib-right")

        rules = files("cclib.explorer").joinpath("explorer.css").read_text(encoding="utf-8")
        css = widgets.HTML(f"<style>{rules}</style>", layout={"display": "none"})
        return widgets.HBox([css, self._controls.box, self._view.maps, right]).add_class("cclib-explorer")

    def _ipython_display_(self) -> None:
        """Show the live panel, and after it a picture for whoever reads the notebook without running it."""
        self._cell.claim()
        self._resume()
        live = self._box._repr_mimebundle_()
        live.pop("text/plain", None)
        display(live, raw=True)
        display(picture.stand_in(self._still()), raw=True)

    def _stop(self) -> None:
        """Leave the cores to the panel that takes this one's place. Any use of this one resumes its work."""
        if self._engine.busy:
            self._is_stopped = True
            self._engine.stop()
            self._engine.after(self._view.stopped)

    def _resume(self) -> None:
        if self._is_stopped:
            self._guarded(self._moved)()

    def _still(self) -> Figure | None:
        """The finished view, unless that means a long wait."""
        try:
            microseconds = self.scenario.drops * resolve(self.scenario, None).microseconds_a_drop
            only_papers = all(isinstance(item, str) and item in PAPER_SCHEMES for item in self._schemes)
            if microseconds > _BRIEF_MICROSECONDS or not only_papers:
                return None
            self._engine.wait(None)
            return self._view.figure()
        except InputError:  # the panel itself says what is wrong
            return None

    @property
    def _schemes(self) -> list[str | Scheme]:
        return [self._offered[name] for name in self._controls.schemes]

    @property
    def scenario(self) -> Scenario:
        """The scenario that the sliders show."""
        return self._controls.scenario

    @property
    def times(self) -> pd.DataFrame:
        """What `simulate` gives for that scenario and the schemes switched on. It waits for the run.

        A scheme of yours that fails in this setting is left out, with a warning.
        """
        self.wait()
        assert self._view.shown is not None
        for name, error in self._view.shown.failures.items():
            warn(f"these times leave out {name!r}: {error}")
        return self._view.shown.times

    def wait(self, timeout: float | None = None) -> None:
        """Block until the panel is up to date, and raise any error that it is showing.

        Jupyter swallows errors in widget callbacks, so this is how a script or a test learns of one.
        """
        self._resume()
        self._engine.wait(timeout)
        if self._view.error is not None:
            raise self._view.error

    def pin(self) -> None:
        """Keep the current curves in view, to compare the next setting with."""
        self._pin(True)

    def unpin(self) -> None:
        """Remove the pinned curves."""
        self._pin(False)

    def _pin(self, on: bool) -> None:
        # A search may take half a minute. So pin what is there now, and pin again once all curves are in.
        self._resume()
        self._view.pin(on)
        self._engine.after(partial(self._view.pin, on))

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Save the setting as a parameter file (.yaml), or the view as .png or .pdf.

        A setting with a map, a large crowd or arrays also writes those beside it.
        """
        path = Path(path).expanduser()
        overwrite = checks.truth("overwrite", overwrite)
        ending = checks.choice("the file's ending", path.suffix.lower(), (".yaml", ".png", ".pdf"))
        if ending == ".yaml":
            self._save_setting(path, overwrite)
        else:
            self.wait()
            self._save_view(path, overwrite)

    def _save_setting(self, path: Path, overwrite: bool) -> None:
        contents = as_files(self.scenario, path, {"schemes": self._schemes or None})
        for target in contents:
            _refuse_existing(target, overwrite)
        for target, content in contents.items():
            with replacing(target) as draft:
                draft.write_bytes(content)

    def _save_view(self, path: Path, overwrite: bool) -> None:
        _refuse_existing(path, overwrite)
        style.save_figure(self._view.figure(), path)

    def _save_clicked(self, ending: str) -> None:
        stem = self._name.value.strip().removesuffix(ending) or _DEFAULT_NAME
        path = Path(stem + ending).expanduser()
        overwrite = self._replace.value
        self._replace.value = False  # the tick holds for one save
        if ending == ".yaml":
            self._save_and_tell(self._save_setting, path, overwrite)
        else:
            self._resume()
            self._message.value = "Saving once the curves are final…"
            self._engine.after(partial(self._save_and_tell, self._save_view, path, overwrite))

    def _save_and_tell(self, save: Callable[[Path, bool], None], path: Path, overwrite: bool) -> None:
        try:
            save(path, overwrite)
            self._message.value = f"Saved {html.escape(str(path.resolve()))}."
        except (InputError, OSError) as error:
            self._message.value = f"<b>Not saved:</b> {html.escape(str(error))}."

    def _button(self, label: str, action: Callable[[], None]) -> Any:
        button = widgets.Button(description=label, tooltip=wording.TOOLTIPS[label])
        button.on_click(self._guarded(action))
        return button

    def _guarded(self, action: Callable[[], None]) -> Callable[..., None]:
        """A widget's callback that shows an error in the panel, since Jupyter would swallow it."""

        def callback(*_: Any) -> None:
            try:
                action()
            except Exception as error:
                self._engine.stop()
                self._engine.after(partial(self._view.fail, error))

        return callback

    def _moved(self) -> None:
        self._is_stopped = False
        self._view.show_refusal("")
        self._message.value = ""
        # JupyterLab sends a callback's warnings to a log that nobody reads.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ResultWarning)
            try:
                scenario = self.scenario
            finally:
                messages = dict.fromkeys(html.escape(str(warning.message)) for warning in caught)
                self._warning.value = "".join(f"<b>Warning:</b> {message}. " for message in messages)
        self._engine.request(scenario, self._controls.schemes)


def _by_name(schemes: Schemes) -> dict[str, str | Scheme]:
    """The schemes that were asked for. One that equals the paper's of that name counts as built in."""
    given: dict[str, str | Scheme] = {}
    for item in listed_schemes(schemes):
        name = item.name if isinstance(item, Scheme) else item
        if isinstance(item, str) and split_name(item)[0] not in DROP_SCHEMES:
            warn(f"the explorer passes over {name!r}: it shows drops, and that scheme is for walks")
        elif item == PAPER_SCHEMES.get(name):
            given[name] = name
        else:
            given[name] = item
    if isinstance(given.get(BASELINE), Scheme):
        raise InputError(f"the explorer measures gains over the built-in {BASELINE}; give yours another name")
    return given


def _refuse_existing(path: Path, overwrite: bool) -> None:
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists; choose another name, or tick 'replace' (in Python, overwrite=True)")


def explore(scenario: Scenario | str | Path | None = None, schemes: Schemes = None) -> Explorer:
    """The slider panel for JupyterLab, starting from a scenario, a parameter file or the paper's defaults.

    `schemes` are names and `Scheme` objects, and start switched on. None means the file's, or else the
    paper's four. The other built-in schemes have switches too.
    """
    if isinstance(scenario, str | Path):
        parameters = read_parameters(scenario, KEYS)
        scenario = parameters.scenario
        if schemes is None:
            schemes = parameters.schemes
        if parameters.walks:
            warn("the explorer passes over the file's walks: it shows drops, in which all users ask at once")
    start = checked(scenario or Scenario())
    if start.solver != "duality":
        raise InputError("the explorer needs solver duality: with cvxpy, one move would take hours")
    return Explorer(start, schemes)
