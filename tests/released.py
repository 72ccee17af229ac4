"""What a release promises to keep. Run this file to print the record of a new release."""

import inspect
import json
import re
import typing
import warnings

import numpy as np
import pandas as pd
from support import ROOT

import cclib
from cclib import Scenario, Scheme
from cclib.storage.parameters import KEYS
from cclib.workbench import cli

SCENARIOS = {
    "default": {},
    "one antenna, estimated": {"users": 16, "antennas": 1},
    "uneven profiles": {"users": 11, "antennas": 4, "streams": 3, "cache_fraction": 0.6, "seed": 3},
    "weak and small": {"users": 9, "edge_snr_db": -15, "shadowing_db": 12, "room_size_m": 12, "prelog": 0.5},
    "radio map": {"users": 12, "antennas": 3, "radio_map": cclib.synthetic_floor()},
}
CROWD = cclib.Occupancy([(7, 7), (22, 10)], [2, 1], radius_m=2.5, background=0.3)
SMALL = {"users": 12, "antennas": 4}
# Since 1.1.0. These run every kind of delivery.
VENUES = {
    "line of sight": SMALL | {"rician_k_db": 6, "csi_error": 0.05},
    "two transmitters": SMALL | {"transmitters": [(5, 5), (25, 12)], "room_depth_m": 18},
    "crowd": SMALL | {"occupancy": CROWD},
    "levels with a crowd": SMALL | {"radio_map": cclib.synthetic_floor(), "occupancy": CROWD},
    "channel map": SMALL | {"radio_map": cclib.ray_traced_hall(), "csi_error": 0.01},
}
# Since 1.2.0.
LINKS = {
    "link budget": SMALL | {"tx_power_dbm": 30, "carrier_ghz": 3.5, "shadowing_distance_m": 6},
    "modem": SMALL | {"snr_gap_db": 3, "max_rate": 2.5},
}
# Since 1.3.0.
PRICED = {"overhead and pilots": SMALL | {"overhead_s": 1e-3, "pilot_share": 0.01}}
LINKS |= PRICED
# Since 1.4.0.
REAL = {"coherence_s": 0.1, "sounding_s": 0.01, "pilot_s": 2e-5, "receive_antennas": 2}
RADIOS = {
    "stale": SMALL | {"transmitter_csi_error": 0.05, "csi_error": 0.01, "rician_k_db": 3},
    "real": SMALL | REAL,
    "over 32 blocks": SMALL | {"coherence_s": 0.004},
    "mmse": SMALL | {"receive_antennas": 3, "receiver": "mmse", "transmitter_csi_error": 0.01},
}


def circles(scenario, rng):
    """Users walk round circles for 3 s, and the first of them is away for a while."""
    centres = rng.uniform(5, 15, (scenario.users, 2))
    angles = np.arange(300)[:, None] / 200 + rng.uniform(0, 6, scenario.users)
    positions = centres + 3 * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    positions[100:140, 0] = np.nan
    return positions


def in_pairs(channels, cached, scenario, drop):
    """A rule that yields its transmissions, in an order that it draws."""
    for pair in drop.rng.permutation(len(cached)).reshape(-1, 2):
        yield pair, 1 - cached[pair]


LOG = pd.DataFrame({"time (s)": range(10), "x": 1.3 * np.arange(10), "y": np.arange(10) % 2 * 0.4})
AHEAD = {"lookahead_s": 0.8, "kept_files": 3}
# The fields of each scenario, and the arguments of `simulate_walks`.
WALKS = {
    "on entering": ({}, {"walks": cclib.RandomWalks(1.5, 2)}),
    "ahead": ({"file_mbit": 80}, {"walks": cclib.RandomWalks(1.5, 2)} | AHEAD),
    "function": ({"rician_k_db": 6, "max_rate": 4}, {"walks": circles} | AHEAD),
    "map with a crowd": (
        {"radio_map": cclib.synthetic_floor(), "occupancy": CROWD},
        {"walks": cclib.RandomWalks(1.5, 2)} | AHEAD,
    ),
    "channel map": ({"radio_map": cclib.ray_traced_hall()}, {"walks": cclib.RandomWalks(2, 2)}),
}
# Since 1.3.0. These also run schemes with a scheduler.
with warnings.catch_warnings(action="ignore"):  # its zigzag looks like a tracker's jitter
    SCATTERED = cclib.read_walks(LOG, seconds=2, scatter=True)
SCHEDULED_WALKS = {
    "warm-up and overhead": (
        {"file_mbit": 80, "overhead_s": 1e-3, "pilot_share": 0.01},
        {"walks": cclib.RandomWalks(1.5, 2), "warm_up_s": 0.3, "predictor": "perfect"} | AHEAD,
    ),
    "scattered log": ({"file_mbit": 80}, {"walks": SCATTERED} | AHEAD),
}
# Since 1.4.0.
SCHEDULED_WALKS["real"] = ({"file_mbit": 80} | REAL, {"walks": cclib.RandomWalks(1.5, 2)} | AHEAD)
WALKS |= SCHEDULED_WALKS


def arguments(function):
    """The name, kind and default of each argument."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def interface():
    """Every public name and member, with the arguments of those that are called."""
    plan = cclib.LAPDA([cclib.cyclic_array(4, 2, 1)]).plan([0] * 4)
    objects = {name: getattr(cclib, name) for name in cclib.__all__}
    objects |= {"Plan": type(plan), "Explorer": typing.get_type_hints(cclib.explore)["return"]}
    found = {}
    for name, item in objects.items():
        is_error = isinstance(item, type) and issubclass(item, Exception)
        found[name] = arguments(item) if name in cclib.__all__ and not is_error else []
        for member in dir(item) if isinstance(item, type) and not is_error else ():
            if not member.startswith("_"):
                value = getattr(item, member)
                found[f"{name}.{member}"] = arguments(value) if inspect.isfunction(value) else []
    return found


def words():
    """The commands with their flags, the make targets, the parameter keys and the notebooks."""
    commands = cli._parser()._subparsers._group_actions[0].choices
    found = [f"cclib {name} {flag}" for name, p in commands.items() for flag in p._option_string_actions]
    found += [f"make {name}" for name in re.findall(r"^(\w+):", (ROOT / "Makefile").read_text(), re.M)]
    found += [f"key {key}" for key in KEYS]
    return sorted(found + [f"notebook {path.stem}" for path in ROOT.glob("notebooks/*.ipynb")])


def newer_schemes(scenario):
    """One scheme for each kind of delivery and beamformer that 1.1.0 added."""
    return [
        "multi_user_coded_bound",
        Scheme("zero forcing", beamformer="zero_forcing", streams=3),
        Scheme("matched", delivery="unicast", beamformer="matched"),
        Scheme("equal gain", beamformer=lambda h, *_: h / abs(h)),
        Scheme("scheduled", "single_user", "scheduled", backoff_db=24),
        Scheme("partition", parts=4, streams=2),
        Scheme("multicast", multicast=True, floor_level=2, top_level=2),
        Scheme("multicast family", delivery=[cclib.cyclic_array(12, 1, 1)], multicast=True),
        Scheme("own family", delivery=[cclib.cyclic_array(12, 2, 2)]),
        Scheme("by rates", lambda snr, _, cells: 0.3 * cells.rates.min() / cells.rates),
        Scheme("knows the crowd", occupancy=scenario.occupancy),
    ]


def radio_times(label):
    scenario = Scenario(drops=4, rooms=3, **RADIOS[label])
    schemes = ["single_user_unicast", "multi_user_coded", "multi_user_coded_floor"]
    schemes += [Scheme("scheduled", "single_user", "scheduled"), Scheme("pairs", delivery=in_pairs)]
    schemes += [Scheme("multicast", multicast=True, floor_level=1, top_level=1)]
    if scenario.receive_antennas > 1:
        schemes += [Scheme("layers", layers=2), Scheme("layers", layers=2).floor()]
    return cclib.simulate(scenario, schemes).groupby("scheme")["delivery_time"].agg(list).to_dict()


def times(label):
    """The times of four drops, by scheme."""
    if label in RADIOS:
        return radio_times(label)
    scenario = Scenario(drops=4, rooms=3, **(SCENARIOS | VENUES | LINKS)[label])
    schemes = ["single_user_unicast", "multi_user_unicast", "multi_user_coded", "uniform_coded"]
    schemes += ["multi_user_coded_floor", Scheme("fields", "multi_user", "coded", 1, 12.0, 2, 2)]
    schemes += [Scheme("rule", lambda snr, _: 0.3 * (snr < snr.mean()), lambda h, m, _: abs(h).sum() + m[0])]
    if scenario.users < 12:
        schemes += [Scheme("family", delivery=[cclib.cyclic_array(scenario.users, 2, 2)])]
    if label in VENUES | LINKS:
        schemes += newer_schemes(scenario)
    if label in LINKS:
        schemes = [scheme for scheme in schemes if getattr(scheme, "name", "") != "rule"]
        schemes += [Scheme("pairs", delivery=in_pairs)]
    if label in PRICED:
        schemes += [Scheme("waves", profiles=2, streams=3), "tuned_coded", "tuned_multicast"]
    if label == "crowd":
        schemes += ["tuned_coded", "tuned_unicast", "tuned_uniform", "scheduled_unicast", "tuned_multicast"]
    table = cclib.simulate(scenario, schemes)
    return table.groupby("scheme")["delivery_time"].agg(list).to_dict()


def waits(label):
    """The wait at every visit in two rooms, by scheme."""
    fields, arguments = WALKS[label]
    scenario = Scenario(**{"users": 8, "antennas": 4, "rooms": 2, "file_mbit": 30} | fields)
    schemes = ["single_user_unicast", "multi_user_coded", "uniform_coded", "multi_user_coded_floor"]
    schemes += [Scheme("scheduled", "single_user", "scheduled", 2, 24), Scheme("pairs", delivery=in_pairs)]
    schemes += [Scheme("zero forcing", beamformer="zero_forcing", streams=2)]
    schemes += [Scheme("multicast", multicast=True, floor_level=1, top_level=1)]
    if label in SCHEDULED_WALKS:
        schemes += [Scheme("paced", "uniform", streams=2, profiles=3, scheduler=cclib.Paced())]
        schemes += [Scheme("by channels", delivery="unicast", scheduler=cclib.Paced(0.1, by_channels=True))]
        schemes += [Scheme("urgent", scheduler=lambda queue, _: queue.due_s < 0.305)]
    table = cclib.simulate_walks(scenario, schemes, **arguments)
    return table.groupby("scheme")["delivery_time"].agg(list).to_dict()


if __name__ == "__main__":
    record = {"interface": interface(), "words": dict.fromkeys(words(), True)}
    record["times"] = {label: times(label) for label in SCENARIOS | VENUES | LINKS | RADIOS}
    record["waits"] = {label: waits(label) for label in WALKS}
    sections = [
        f'"{name}": {{\n' + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) + "\n}"
        for name, part in record.items()
    ]
    print("{\n" + ",\n".join(sections) + "\n}")
