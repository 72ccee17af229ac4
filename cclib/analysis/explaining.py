"""One drop of a study, transmission by transmission."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cclib import checks
from cclib.checks import BoolArray, FloatArray, IntArray
from cclib.deliveries.interface import Delivery, Drops, OnlyATime
from cclib.deliveries.sampling import SUMMED_IN_A_STUDY
from cclib.errors import InputError, warn
from cclib.running.resolving import resolve
from cclib.study.assembly import assemble
from cclib.study.scenario import Scenario, checked
from cclib.study.scheme import Scheme
from cclib.venues.radio_map import decibels

MAX_TRANSMISSIONS, MAX_ROWS = 50_000, 2_000_000
_COLUMNS = {
    "transmission": int,
    "start_s": float,
    "duration_s": float,
    "user": int,
    "cell": int,
    "size": float,
    "sinr_db": float,
    "rate": float,
    "power": float,
    "pilots_s": float,
    "overhead_s": float,
}


def explain(scenario: Scenario, scheme: str | Scheme, drop: int = 0) -> pd.DataFrame:
    """The transmissions of one of `simulate`'s drops, with a row for each user of each.

    Columns
    -------
    transmission, start_s, duration_s
        Its number from 0, and when and for how long it is on the air. The durations add up to the drop's
        delivery time.
    user, cell, size
        Who is served, where it stands, and the share of its file that it is sent.
    sinr_db, rate
        What it receives, and its rate in bit/s/Hz.
    power
        Its beam's share of the power. The user who takes the most is the one who holds the others up.
        Under multicast nobody has a beam of their own, and it is NaN.
    pilots_s, overhead_s
        The parts of the duration that go to pilots and to signalling. Only if the scenario has either.

    Raises
    ------
    InputError
        If the scheme is only a time, or the drop has over 50,000 transmissions.
    """
    drop = checks.count("drop", drop, 0, checked(scenario).drops - 1)
    job = resolve(scenario, [scheme])
    [chosen] = job.schemes
    [drops] = job.draw(np.array([drop]))
    delivery = assemble(chosen, scenario).delivery
    price = delivery.link.price
    what = f"drop {drop} of scheme {chosen.name!r}"

    parts: dict[str, list[Any]] = {name: [] for name in _COLUMNS}
    cells = drops.about(0).cells
    start_s, count = 0.0, 0
    for users, sizes, interference in _listed(delivery, drops, what):
        price.require_air_for(np.array(users.size))
        sent = delivery.link.send(drops.channels[0, users], sizes, interference)
        airtime = price.airtime(sent.time, sizes.max(), users.size)
        duration_s = price.seconds(airtime, 1)
        values = {
            "transmission": count,
            "start_s": start_s,
            "duration_s": duration_s,
            "user": users,
            "cell": cells[users],
            "size": sizes,
            "sinr_db": decibels(sent.sinr),
            "rate": sent.rates,
            "power": sent.power,
            "pilots_s": (airtime - sent.time) * price.file_s,
            "overhead_s": scenario.overhead_s,
        }
        for name, value in values.items():
            parts[name].append(np.full(users.size, value))
        start_s += duration_s
        count += 1

    if count >= SUMMED_IN_A_STUDY and delivery.times(drops).estimated[0]:
        warn(
            f"simulate estimates the time of {what} from a sample, so it differs from this sum by about 0.5 %"
        )
    table = pd.DataFrame({name: np.concatenate([[], *column]) for name, column in parts.items()})
    table = table.astype(_COLUMNS)
    if scenario.overhead_s or scenario.pilot_share:
        return table
    return table.drop(columns=["pilots_s", "overhead_s"])


def _listed(delivery: Delivery, drops: Drops, what: str) -> Iterator[tuple[IntArray, FloatArray, BoolArray]]:
    """The users, sizes and interference of each transmission that sends anything.

    Listing is quick, so a drop with too many transmissions is refused before the first is given out.
    """
    batches = []
    transmissions, rows = 0, 0
    try:
        for batch in delivery.transmissions(drops, 0):
            transmissions += batch.transmissions
            rows += batch.users.size
            if transmissions > MAX_TRANSMISSIONS or rows > MAX_ROWS:
                raise InputError(
                    f"{what} has too many transmissions to list: over {MAX_TRANSMISSIONS:,}, or over "
                    f"{MAX_ROWS:,} rows. Fewer users, more streams or a lower top_level give fewer"
                )
            batches.append(batch.with_data())
    except OnlyATime as error:
        raise InputError(f"{what} cannot be explained: {error}") from None
    for batch in batches:
        for n in np.flatnonzero(batch.listeners()):
            yield batch.transmission(n)
