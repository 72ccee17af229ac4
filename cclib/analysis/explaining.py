"""One drop of a study, transmission by transmission."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from cclib import checks
from cclib.checks import FloatArray, IntArray
from cclib.deliveries.blocks import Clock
from cclib.deliveries.interface import Drops, OnlyATime, Timing
from cclib.deliveries.sampling import SUMMED_IN_A_STUDY
from cclib.errors import InputError, warn
from cclib.link.kernels.batch import Batch
from cclib.link.timing import Total
from cclib.running.chunks import Drawn
from cclib.running.resolving import resolve
from cclib.study.assembly import Assembled
from cclib.study.scenario import Scenario, checked
from cclib.study.scheme import Scheme
from cclib.venues.radio_map import decibels

MAX_TRANSMISSIONS, MAX_ROWS = 50_000, 2_000_000
_COLUMNS = {
    "transmission": int,
    "block": int,
    "start_s": float,
    "duration_s": float,
    "user": int,
    "layer": int,
    "cell": int,
    "size": float,
    "sinr_db": float,
    "rate": float,
    "power": float,
    "pilots_s": float,
    "overhead_s": float,
}
_IN_PROPORTION = ["duration_s", "size", "pilots_s", "overhead_s"]  # to how much of a transmission is sent


def explain(scenario: Scenario, scheme: str | Scheme, drop: int = 0) -> pd.DataFrame:
    """The transmissions of one of `simulate`'s drops, with a row for each user of each.

    Columns
    -------
    transmission, start_s, duration_s
        Its number from 0, and when and for how long it is on the air. The durations add up to the drop's
        delivery time.
    block
        Only if the delivery spans several blocks of `coherence_s`. Each block sends a part of every planned
        transmission, and each such part is listed as a transmission. Block 32 stands for all that is left
        after the first 32, and lists it as if their channels came again, each for an equal time.
    user, cell, size
        Who is served, where it stands, and the share of its file that it is sent.
    layer
        Only if the scheme has several. A user then has a row for each layer that carries anything.
    sinr_db, rate
        What it receives, and its rate in bit/s/Hz.
    power
        Its beam's share of the power. The user who takes the most is the one who holds the others up.
        Under multicast nobody has a beam of their own, and it is NaN.
    pilots_s, overhead_s
        The parts of the duration that go to pilots and sounding, and to signalling. Only if the scenario has
        any of them.

    Raises
    ------
    InputError
        If the scheme is only a time, or the drop has over 50,000 transmissions.
    """
    drop = checks.count("drop", drop, 0, checked(scenario).drops - 1)
    [drawn] = resolve(scenario, [scheme]).draw(np.array([drop]))
    lister = _Lister(drawn.scheme, f"drop {drop} of scheme {drawn.scheme.name!r}")
    with drawn.scheme.naming_pilots():
        if drawn.scheme.clock is None:
            table = _joined([lister.whole(drawn.drops)])
        else:
            table = _joined(_block_by_block(drawn, drawn.scheme.clock, lister))

    if lister.most_at_once >= SUMMED_IN_A_STUDY and drawn.scheme.delivery.times(drawn.drops).estimated[0]:
        warn(
            f"simulate estimates the time of {lister.what} from a sample, so it differs from this sum by "
            "about 0.5 %"
        )
    if not table["block"].any():
        del table["block"]
    if drawn.scheme.delivery.link.layers == 1:
        del table["layer"]
    if scenario.overhead_s or scenario.pilot_share or scenario.pilot_s:
        return table
    return table.drop(columns=["pilots_s", "overhead_s"])


def _block_by_block(drawn: Drawn, clock: Clock, lister: _Lister) -> Iterator[pd.DataFrame]:
    """The part of the delivery that each block sends."""
    wholes = []

    def whole_s(some: IntArray, block: int) -> FloatArray:
        blocks = np.array([block])
        wholes.append(lister.whole(drawn.drops.in_blocks(some, blocks, drawn.redraw(some, blocks))))
        return np.array([_duration_s(wholes[-1])])

    progress = clock.follow(np.zeros(1), whole_s)
    for block, whole in enumerate(wholes):
        yield _part(whole, progress.in_blocks_s[0, block], block)
    if progress.rest_s[0] > 0:
        for whole in wholes:
            yield _part(whole, progress.rest_s[0] / len(wholes), len(wholes))


def _durations_s(table: pd.DataFrame) -> pd.Series:
    return table.groupby("transmission")["duration_s"].first()


def _duration_s(table: pd.DataFrame) -> float:
    return float(_durations_s(table).sum())


def _part(whole: pd.DataFrame, seconds: float, block: int) -> pd.DataFrame:
    """As much of each of a delivery's transmissions as is sent in so many seconds."""
    part = whole.assign(block=block)
    if not whole.empty:
        part[_IN_PROPORTION] *= seconds / _duration_s(whole)
    return part


def _joined(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """One table, whose transmissions are numbered and timed one after another."""
    numbered, count = [], 0
    for part in parts:
        numbered.append(part.assign(transmission=part["transmission"] + count))
        count += part["transmission"].nunique()
    table = pd.concat(numbered, ignore_index=True)
    starts_s = _durations_s(table).cumsum().shift(fill_value=0.0)
    table["start_s"] = table["transmission"].map(starts_s).astype(float)
    return table


class _Lister:
    """Lists the transmissions of one drop, in any block. `what` is what errors call that drop."""

    def __init__(self, scheme: Assembled, what: str) -> None:
        self.what = what
        self.most_at_once = 0  # transmissions in one block
        self._scheme = scheme
        self._link = scheme.delivery.link
        self._transmissions = 0
        self._rows = 0

    def whole(self, drops: Drops) -> pd.DataFrame:
        """The whole delivery on the channels of one block. It has no start times yet."""
        price = self._link.price
        columns: dict[str, list[Any]] = {name: [] for name in [*_COLUMNS, "beams_time", "airtime"]}
        total = Total()
        for batch in self._batches(drops):
            airtime = 0.0
            for n in np.flatnonzero(batch.listeners()):
                values = self._solved(drops, batch, n)
                values["transmission"] = len(columns["user"])
                airtime += values["airtime"]
                for name, column in columns.items():
                    column.append(np.full(values["user"].size, values.get(name, 0)))
            total = total.plus(batch, airtime)
        self.most_at_once = max(self.most_at_once, len(columns["user"]))

        table = pd.DataFrame({name: np.concatenate([[], *column]) for name, column in columns.items()})
        table["cell"] = drops.about(0).cells[table["user"].astype(int)]
        airtimes = table["airtime"] * np.squeeze(self._scheme.sounding_stretch(drops, Timing.of([total])))
        table["duration_s"] = price.seconds(airtimes, 1)
        table["pilots_s"] = price.seconds(airtimes - table["beams_time"], 0)
        table["overhead_s"] = price.overhead_s
        return table[list(_COLUMNS)].astype(_COLUMNS)

    def _solved(self, drops: Drops, batch: Batch, n: np.integer) -> dict[str, Any]:
        """The values of one transmission, for each of its layers that carries anything."""
        users, sizes, interference = batch.transmission(n)
        sent = self._link.send(drops.channels.at((0, users)), sizes, interference)
        rows = np.flatnonzero(sent.sizes)
        self._link.price.require_air_for(np.array(rows.size))
        return {
            "user": users[rows // self._link.layers],
            "layer": rows % self._link.layers,
            "size": sent.sizes[rows],
            "sinr_db": decibels(sent.sinr[rows]),
            "rate": sent.rates[rows],
            "power": sent.power[rows],
            "beams_time": sent.time,
            "airtime": self._link.price.airtime(sent.time, sent.sizes.max(), rows.size),
        }

    def _batches(self, drops: Drops) -> list[Batch]:
        """The transmissions. Listing is quick, so too many are refused before any of them is solved."""
        batches = []
        try:
            for batch in self._scheme.delivery.transmissions(drops, 0):
                self._transmissions += batch.transmissions
                self._rows += batch.users.size * self._link.layers
                if self._transmissions > MAX_TRANSMISSIONS or self._rows > MAX_ROWS:
                    raise InputError(
                        f"{self.what} has too many transmissions to list: over {MAX_TRANSMISSIONS:,}, or "
                        f"over {MAX_ROWS:,} rows. Fewer users, more streams or a lower top_level give fewer"
                    )
                batches.append(batch.with_data())
        except OnlyATime as error:
            raise InputError(f"{self.what} cannot be explained: {error}") from None
        return batches
