"""How often the 95 % intervals hold the truth.

A pool of simulated rooms stands for the hall, so its statistics are the truth. A study draws rooms from it.
"""

import warnings
from functools import cache

import numpy as np
import pandas as pd
from benchmark.measure import table

import cclib
from cclib.analysis.claims import CLAIMS
from cclib.analysis.doubts import is_gathered
from cclib.analysis.intervals import Sample, interval

DROPS_A_ROOM = 20
DEADLINE_S = 0.1


def as_times(values, scheme="a"):
    """The table of a study whose times are (drops in a room, rooms)."""
    drops = np.arange(values.size)
    columns = {"room": drops % values.shape[1], "drop": drops, "delivery_time": values.ravel()}
    return pd.DataFrame({"scheme": scheme} | columns)


def pool(scheme, rooms, **point):
    scenario = cclib.Scenario(rooms=rooms, drops=rooms * DROPS_A_ROOM, **point)
    return cclib.simulate(scenario, scheme)["delivery_time"].to_numpy().reshape(DROPS_A_ROOM, rooms)


def summaries(pools, rooms, studies):
    """For each statistic, and each scheme that has it, the share of intervals that hold the truth."""

    def tables(chosen):
        times = pd.concat(as_times(values[:, chosen], name) for name, values in pools.items())
        with warnings.catch_warnings(action="ignore", category=cclib.ResultWarning):
            return cclib.summarize(times).merge(cclib.compare(times), how="left").set_index("scheme")

    truth, rng = tables(slice(None)), np.random.default_rng(0)
    size = next(iter(pools.values())).shape[1]
    found = [tables(rng.integers(size, size=rooms)) for _ in range(studies)]
    return {
        name: np.mean(
            [(t[f"{name}_low"] <= truth[name]) & (truth[name] <= t[f"{name}_high"]) for t in found], 0
        )[truth[name].notna()]
        for name in ("p95", "p95_ratio", "mean_ratio")
    }


def late_shares(pools, rooms, studies):
    """For each scheme, and deadlines that 20 % and 5 % miss, the share of intervals that hold the truth."""
    rng, shares = np.random.default_rng(0), []
    for values in pools.values():
        samples = [
            Sample(as_times(values[:, rng.integers(values.shape[1], size=rooms)])) for _ in range(studies)
        ]
        for deadline in np.percentile(values, [80, 95]):
            _, low, high = np.array([sample.late(deadline) for sample in samples]).T
            truth = (values > deadline).mean()
            shares.append(np.mean((low <= truth) & (truth <= high)))
    return np.array(shares)


def claims(pool_of, size, rooms, studies):
    """For each claim of `audit`, the share of intervals that hold the truth."""

    def intervals(chosen):
        @cache
        def p95(scheme, percentile=95, **point):
            return Sample(as_times(pool_of(scheme, **point)[:, chosen])).percentile(percentile)

        return np.array([interval(claim.ratio(p95)) for claim in CLAIMS]).T

    truth, rng = intervals(slice(None))[0], np.random.default_rng(0)
    found = (intervals(rng.integers(size, size=rooms)) for _ in range(studies))
    return np.mean([(low - 1e-5 <= truth) & (truth <= high + 1e-5) for _, low, high in found], axis=0)


def walk_pools(rooms):
    """Two walks under two schemes each. Late visits gather in few rooms in the first, but not the second."""
    hall = cclib.Scenario(file_mbit=20, rooms=rooms)
    unpaced = cclib.Scheme("F", "uniform", streams=2, profiles=3)
    paced = unpaced.replace(name="paced", scheduler=cclib.Paced())
    ahead = {"lookahead_s": 1, "kept_files": 4}
    return [
        cclib.simulate_walks(hall.replace(users=50), [unpaced, paced], warm_up_s=3, **ahead),
        cclib.simulate_walks(hall, ["multi_user_coded", "single_user_unicast"], warm_up_s=3),
    ]


def walk_statistics(visits, rooms, studies):
    """Each statistic of a walk under two schemes, its truth, which studies hold that, and which warn."""
    visits = visits[["scheme", "room", "user", "entered_s", "delivery_time"]].copy()
    visits.attrs = {}
    first, second = names = visits["scheme"].unique()
    pools = [visits[visits["scheme"] == name].drop(columns="scheme") for name in names]
    rows_of_rooms = list(pools[0].groupby("room").indices.values())

    def study(chosen):
        """Each statistic's estimate and ends, and whether it is warned of."""
        rows = [rows_of_rooms[room] for room in chosen]
        numbers = np.repeat(np.arange(len(rows)), [len(part) for part in rows])
        tables = [whole.iloc[np.concatenate(rows)].assign(room=numbers) for whole in pools]
        found = {}
        for name, waits in zip(names, tables, strict=True):
            sample = Sample(waits)
            found[f"late share, {name}"] = *sample.late(DEADLINE_S), is_gathered(waits, DEADLINE_S)
            found[f"99th percentile, {name}"] = *sample.percentile_interval(99), False
        base_late, late = (waits["delivery_time"].to_numpy() > DEADLINE_S for waits in tables)
        differences = Sample(tables[0].assign(delivery_time=late.astype(float) - base_late))
        warned = found[f"late share, {first}"][-1] or found[f"late share, {second}"][-1]
        found[f"`late_difference`, {second} less {first}"] = *differences.paired_difference(), warned
        return found

    size, rng = len(rows_of_rooms), np.random.default_rng(0)
    results = [study(rng.integers(size, size=rooms)) for _ in range(studies)]
    for name, (truth, *_) in study(range(size)).items():
        _, low, high, warned = np.transpose([result[name] for result in results])
        yield name, truth, (low <= truth) & (truth <= high), warned.astype(bool)


def walks(pools, rooms=25, studies=600):
    counted = "holds", "warns", "holds or warns", "warns though it holds"
    row = table(f"walks in {rooms} rooms", "truth", *(f"{name} (%)" for name in counted))
    for visits in pools:
        for name, truth, holds, warns in walk_statistics(visits, rooms, studies):
            shares = holds, warns, holds | warns, holds & warns
            row(name, f"{truth:.2g}", *(f"{100 * share.mean():.0f}" for share in shares))


def main():
    names = cclib.simulate(cclib.Scenario(drops=1))["scheme"]
    pools = {name: pool(name, 1_500) for name in names}
    pool_of = cache(lambda scheme, **point: pool(scheme, 300, **point))
    counted = "95th percentile", "its ratios", "ratios of means", "late share", "`audit`"
    row = table("rooms of 20 drops", *(f"{name} (%)" for name in counted))
    for rooms in (10, 25):
        shares = [
            *summaries(pools, rooms, 600).values(),
            late_shares(pools, rooms, 600),
            claims(pool_of, 300, rooms, 200),
        ]
        row(rooms, *(f"{100 * share.min():.0f}-{100 * share.max():.0f}" for share in shares))
    walks(walk_pools(300))
