"""What the explorer shows of one setting: a quick preview, the full run, then each tuned scheme."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cclib.analysis.planning import allocation_table, describe
from cclib.analysis.summary import summary_table
from cclib.checks import BoolArray, FloatArray
from cclib.plots.looks import PROPOSED, looks
from cclib.running.chunks import Job, Times
from cclib.running.execution import Tick, run_jobs
from cclib.running.simulation import as_frame, resolve
from cclib.running.tuning import search
from cclib.study.scenario import Scenario, venue_of
from cclib.study.scheme import PAPER_SCHEMES, Scheme
from cclib.venues.radio_map import RadioMap

BASELINE = "uniform_coded"
TUNED = ("tuned_coded", "scheduled_unicast", "tuned_multicast")  # the quickest search first

_PREVIEW_DROPS = (4, 40)
_PREVIEW_MICROSECONDS = 40_000
_PREVIEW_ROOMS = 8


class Curve(NamedTuple):
    """One scheme's times, and its row of the table: what `summarize` and `describe` give."""

    scheme: Scheme
    seconds: FloatArray
    estimated: BoolArray
    row: dict[Any, Any]


Curves = dict[str, Curve]
# Does long work for the named schemes, unless a newer setting has no use for it.
Slowly = Callable[[tuple[str, ...], Callable[[Tick], Curves]], Curves]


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
    curves: Curves
    baseline_p95: float
    maps: Maps
    pending: str
    preview: bool

    @property
    def times(self) -> pd.DataFrame:
        """The table that `simulate` gives."""
        curves = self.curves.values()
        times = Times(np.array([c.seconds for c in curves]), np.array([c.estimated for c in curves], bool))
        return as_frame([Job(self.scenario, tuple(c.scheme for c in curves))], [times])

    @property
    def setting(self) -> str:
        """The main parameters, in a few symbols."""
        s = self.scenario
        parts = {
            "users": f"K={s.users}",
            "antennas": f"L={s.antennas}",
            "streams": s.streams and f"streams={s.streams}",
            "cache_fraction": f"M/S={s.cache_fraction:g}",
            "shadowing_db": f"σ={s.shadowing_db:g} dB",
            "edge_snr_db": f"edge {s.edge_snr_db:g} dB",
            "csi_error": s.csi_error and f"ε={s.csi_error:g}",
            "rician_k_db": s.rician_k_db is not None and f"κ={s.rician_k_db:g} dB",
            "transmitters": s.transmitters and f"transmitters={len(s.transmitters)}",
            "occupancy": s.occupancy is not None and f"{1 - s.occupancy.background:.0%} gathered",
            "seed": s.seed and f"seed={s.seed}",
        }
        unused = venue_of(s).unused_fields
        return ", ".join(str(words) for name, words in parts.items() if words and name not in unused)

    @property
    def remark(self) -> str:
        """Why there is no curve to see, if there is none."""
        if any(curve.seconds.any() for curve in self.curves.values()):
            return ""
        if self.curves:
            return "Every file is cached: nothing to send."
        return "Searching…" if self.pending else "No scheme is switched on."


def _curves(job: Job, times: Times, rows: list[dict[Any, Any]], described: Scenario) -> Curves:
    prices = describe(described, job.schemes).to_dict("records")
    return {
        scheme.name: Curve(scheme, times.seconds[i], times.estimated[i], rows[i] | prices[i])
        for i, scheme in enumerate(job.schemes)
    }


def _preview(job: Job) -> Curves:
    """It has too few drops for an honest interval, and takes the DoF and subfiles from one room."""
    [times] = run_jobs([job])
    rows = [{"mean": seconds.mean(), "p95": np.percentile(seconds, 95)} for seconds in times.seconds]
    return _curves(job, times, rows, job.scenario.replace(rooms=1))


def _final(job: Job, tick: Tick) -> Curves:
    [times] = run_jobs([job], tick=tick)
    return _curves(job, times, summary_table(as_frame([job], [times]), [95]).to_dict("records"), job.scenario)


def _tuned(scenario: Scenario, name: str, tick: Tick) -> Curves:
    return _final(Job(scenario, (search(scenario, name, None, tick),)), tick)


def _snapshot(
    scenario: Scenario, found: Curves, shown: Sequence[str], pending: str, preview: bool = False
) -> Snapshot:
    curves = {name: found[name] for name in shown if name in found}
    mapped = next((name for name in (*TUNED, PROPOSED, *curves) if name in curves), BASELINE)
    table, venue = allocation_table(scenario, found[mapped].scheme), scenario.venue()
    users = venue.positions[scenario.drop(0).locations if scenario.occupancy is not None else []]
    placement = looks([mapped])[mapped].label.removesuffix(" (proposed)")
    maps = Maps(venue, table["rate"].to_numpy(), table[f"cached_{mapped}"].to_numpy(), placement, users)
    return Snapshot(scenario, curves, found[BASELINE].row["p95"], maps, pending, preview)


def snapshots(scenario: Scenario, shown: Sequence[str], found: Curves, slowly: Slowly) -> Iterator[Snapshot]:
    """Ever better results for one setting. The last is what `simulate` gives.

    `found` holds the scenario's finished curves, and gains the new ones.
    """
    if quick := [name for name in PAPER_SCHEMES if name in (*shown, BASELINE) and name not in found]:
        job = resolve(scenario, quick)
        few = int(np.clip(_PREVIEW_MICROSECONDS / job.microseconds_a_drop, *_PREVIEW_DROPS))
        if few < scenario.drops and not found:
            small = scenario.replace(drops=few, rooms=min(scenario.rooms, _PREVIEW_ROOMS))
            # It is short and is left to finish, or nothing would be drawn for as long as a slider is dragged.
            curves = _preview(Job(small, job.schemes))
            yield _snapshot(small, curves, shown, f"refining to {scenario.drops:,}", preview=True)
        found |= slowly(tuple(quick), partial(_final, job))
    for name, look in looks(name for name in TUNED if name in shown and name not in found).items():
        yield _snapshot(scenario, found, shown, f"searching for “{look.label}”")
        found |= slowly((name,), partial(_tuned, scenario, name))
    yield _snapshot(scenario, found, shown, "")
