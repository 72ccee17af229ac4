"""Data and helpers that several test files share."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import cclib
from cclib.link.receivers import Channels

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "tests" / "data"
CCLIB = str(Path(sys.executable).with_name("cclib"))
PAPER = ["single_user_unicast", "multi_user_unicast", "multi_user_coded", "uniform_coded"]
TOLERANCES = [("duality", 1e-5), ("cvxpy", 1e-3)]


def reference(name):
    return json.loads((DATA / f"{name}.json").read_text())


EXAMPLE = reference("worked_example")


def example_arrays():
    return [cclib.MLPDA(entries, 2) for entries in EXAMPLE["arrays"]]


def example_plan():
    return cclib.LAPDA(example_arrays()).plan(EXAMPLE["locations"])


def channels_of(case):
    return np.array(case["channels_real"]) + 1j * np.array(case["channels_imag"])


def rayleigh(rng, users, antennas, snr_db=(0, 20)):
    """Channels whose mean SNRs are uniform in dB between the two ends."""
    amplitude = 10 ** (rng.uniform(*snr_db, size=(users, 1)) / 20)
    return amplitude * (rng.normal(size=(users, antennas, 2)) @ [1, 1j]) / np.sqrt(2)


def single_antenna(channels):
    """(..., L) channels, in the form that deliveries take."""
    return Channels.of(channels[..., None, :])


def drops_of(scenario, scheme):
    """The channels (D, K, L) and cached fractions (D, K) of every drop."""
    rooms = [scheme.allocate(scenario, room) for room in range(scenario.rooms)]
    drops = [scenario.drop(i) for i in range(scenario.drops)]
    channels = np.array([drop.channels for drop in drops])
    return channels, np.array([rooms[drop.room][drop.locations] for drop in drops])


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def p95(times):
    return times.groupby("scheme", sort=False)["delivery_time"].quantile(0.95)


def command(*arguments, cwd):
    """Run the installed `cclib` command."""
    return subprocess.run([CCLIB, *map(str, arguments)], cwd=cwd, capture_output=True, text=True, timeout=600)
