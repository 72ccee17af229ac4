"""What the explorer shows of one setting: a quick preview, the full run, then each slow scheme."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cclib.analysis.planning import allocation_table, describe
from cclib.analysis.summary import summary_table
from cclib.checks import BoolArray, FloatArray
from cclib.errors import InputError
from cclib.explorer.setting import caption
from cclib.plots.looks import Look, looks
from cclib.running.chunks import Job, Times
from cclib.running.drop_study import as_frame
from cclib.running.execution import Tick, run_jobs
from cclib.running.resolving import name_of, resolve
from cclib.study.built_in import DROP_SCHEMES, PROPOSED, SEARCHES, split_name
from cclib.study.scenario import Scenario
from cclib.study.scheme import PAPER_SCHEMES, Scheme
from cclib.venues.radio_map import RadioMap

BASELINE = "uniform_coded"  # of the table's gains, so it is run even when it is switched off

# A preview has as many drops as fit its time, within these limits.
_PREVIEW_MICROSECONDS = 40_000
_FEWEST_PREVIEW_DROPS = 4
_MOST_PREVIEW_DROPS = 40
_PREVIEW_ROOMS = 8

# Schemes take turns: the quick ones together, then each slow one, then each search.
_QUICK, _SLOW, _FIRST_SEARCH = range(3)


class Curve(NamedTuple):
    """One scheme's times, and its row of the table: what `summarize` and `describe` give."""

    scheme: Scheme
    seconds: FloatArray
    estimated: BoolArray
    row: dict[Any, Any]


Offered = Mapping[str, str | Scheme]  # every switch's scheme, by its name
Found = dict[str, Curve | Exception]  # a user's scheme may fail, as when its arrays are for another K
# Does long work for the named schemes, unless a newer setting has no use for it.
Slowly = Callable[[tuple[str, ...], Callable[[Tick], Found]], Found]
PREVIEW: tuple[str, ...] = ()  # stands in place of the names, if the work is a preview


class Maps(NamedTuple):
    """The first room: its rates, one scheme's cached fractions, and, in a crowd, one drop's users (K, 2)."""

    venue: RadioMap
    rates: FloatArray
    cached: FloatArray
    placement: str
    users: FloatArray


@dataclass(frozen=True, eq=False)
class Snapshot:
    """All that the panel shows at one moment. `pending` says what is still to come, if anything."""

    scenario: Scenario
    looks: dict[str, Look]  # of all that are switched on, with or without a curve
    curves: dict[str, Curve]
    failures: dict[str, Exception]
    baseline_p95: float
    maps: Maps
    pending: str
    preview: bool

    @property
    def times(self) -> pd.DataFrame:
        """The table that `simulate` gives."""
        curves = self.curves.values()
        seconds = np.array([curve.seconds for curve in curves])
        estimated = np.array([curve.estimated for curve in curves], bool)
        job = Job(self.scenario, tuple(curve.scheme for curve in curves))
        return as_frame(job, Times(seconds, estimated))

    @property
    def setting(self) -> str:
        """The main parameters, in a few symbols."""
        return caption(self.scenario)

    @property
    def remark(self) -> str:
        """Why there is no curve to see, if there is none."""
        if any(curve.seconds.any() for curve in self.curves.values()):
            return ""
        if self.curves:
            return "Every file is cached: nothing to send."
        return "Working…" if self.pending else "No scheme that fits is switched on."


def _curves(scenario: Scenario, items: Sequence[str | Scheme], tick: Tick, preview: bool) -> Found:
    """Simulate some schemes together."""
    job = resolve(scenario, items, tick)
    [times] = run_jobs([job], tick=tick)
    rows: list[dict[Any, Any]]
    if preview:  # too few drops for an interval, and too little time to describe more than one room
        rows = [{"mean": seconds.mean(), "p95": np.percentile(seconds, 95)} for seconds in times.seconds]
        described = scenario.replace(rooms=1)
    else:
        rows = summary_table(as_frame(job, times), [95]).to_dict("records")
        described = scenario
    descriptions = describe(described, job.schemes).to_dict("records")

    found: Found = {}
    for index, scheme in enumerate(job.schemes):
        row = rows[index] | descriptions[index]
        found[scheme.name] = Curve(scheme, times.seconds[index], times.estimated[index], row)
    return found


def _run(scenario: Scenario, items: Sequence[str | Scheme], tick: Tick, preview: bool = False) -> Found:
    """Built-in schemes run together. A user's, or a lower limit, runs alone: its failure stops no other."""
    together = [item for item in items if isinstance(item, str) and item in DROP_SCHEMES]
    found = _curves(scenario, together, tick, preview) if together else {}
    for item in items:
        if item in together:
            continue
        try:
            found |= _curves(scenario, [item], tick, preview)
        except Exception as error:
            found[name_of(item)] = error
    return found


def _turn(scenario: Scenario, item: str | Scheme) -> int:
    """When a scheme is run. Only the quick ones are in the preview."""
    if isinstance(item, str):
        base, _ = split_name(item)
        if base in SEARCHES:
            return _FIRST_SEARCH + list(SEARCHES).index(base)
        return _QUICK
    try:
        microseconds = resolve(scenario, item).microseconds_a_drop * _MOST_PREVIEW_DROPS
    except InputError:  # it fails at once
        return _QUICK
    return _SLOW if microseconds > _PREVIEW_MICROSECONDS else _QUICK


def _mapped_name(names: Collection[str]) -> str:
    """Whose placement the map shows: the one that the reader is most likely to be asking about."""
    for name in names:
        if name not in PAPER_SCHEMES:
            return name
    if PROPOSED in names:
        return PROPOSED
    return next(iter(names), BASELINE)


def _maps(scenario: Scenario, scheme: Scheme) -> Maps:
    venue = scenario.venue()
    cells = allocation_table(scenario, scheme)
    users = np.empty((0, 2))
    if scenario.occupancy is not None:
        users = venue.positions[scenario.drop(0).locations]
    return Maps(
        venue,
        rates=cells["rate"].to_numpy(),
        cached=cells[f"cached_{scheme.name}"].to_numpy(),
        placement=looks([scheme.name])[scheme.name].label,
        users=users,
    )


def _snapshot(
    scenario: Scenario, found: Found, shown: dict[str, Look], pending: str = "", preview: bool = False
) -> Snapshot:
    done: dict[str, Curve] = {}
    failures: dict[str, Exception] = {}
    for name, outcome in found.items():
        if isinstance(outcome, Curve):
            done[name] = outcome
        elif name in shown:
            failures[name] = outcome
    curves = {name: done[name] for name in shown if name in done}
    maps = _maps(scenario, done[_mapped_name(curves)].scheme)
    baseline_p95 = done[BASELINE].row["p95"]
    return Snapshot(scenario, shown, curves, failures, baseline_p95, maps, pending, preview)


def _preview_drops(scenario: Scenario, names: Collection[str]) -> int:
    """How many drops a preview has time for, going by the paper's schemes among `names`."""
    papers = [name for name in PAPER_SCHEMES if name in names]
    affordable = _PREVIEW_MICROSECONDS / resolve(scenario, papers).microseconds_a_drop
    return int(np.clip(affordable, _FEWEST_PREVIEW_DROPS, _MOST_PREVIEW_DROPS))


def snapshots(
    scenario: Scenario, offered: Offered, on: Sequence[str], found: Found, slowly: Slowly
) -> Iterator[Snapshot]:
    """Ever better results for one setting. The last is what `simulate` gives.

    `found` holds the scenario's finished curves, and gains the new ones.
    """
    shown = {name: look for name, look in looks(offered).items() if name in on}
    needed = [*on, BASELINE]
    turns = {name: _turn(scenario, offered[name]) for name in needed if name not in found}

    quick_names = tuple(name for name in turns if turns[name] == _QUICK)
    if quick_names:
        quick = [offered[name] for name in quick_names]
        few = _preview_drops(scenario, needed)
        if few < scenario.drops and not found:
            small = scenario.replace(drops=few, rooms=min(scenario.rooms, _PREVIEW_ROOMS))
            first_look = slowly(PREVIEW, partial(_run, small, quick, preview=True))
            yield _snapshot(small, first_look, shown, f"refining to {scenario.drops:,}", preview=True)
        found |= slowly(quick_names, partial(_run, scenario, quick))

    later = sorted((turn, name) for name, turn in turns.items() if turn != _QUICK)
    for turn, name in later:
        doing = "running" if turn == _SLOW else "searching for"
        yield _snapshot(scenario, found, shown, f"{doing} “{shown[name].label}”")
        found |= slowly((name,), partial(_run, scenario, [offered[name]]))
    yield _snapshot(scenario, found, shown)
