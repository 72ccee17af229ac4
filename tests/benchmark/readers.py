"""The time and memory that the readers take on large files, beside a bare load of the same file."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from benchmark.measure import new_process, table

_CHILD = """
import sys, time, numpy, pandas, cclib
from cclib import read_channels, read_occupancy, read_radio_map
path, start = sys.argv[1], time.process_time()
{}
open(path + ".seconds", "w").write(str(time.process_time() - start))
"""


def _cost(path, statement):
    """The CPU seconds of one statement in a new process, and that process's peak megabytes."""
    megabytes = new_process(sys.executable, "-c", _CHILD.format(statement), str(path))[1]
    return float(Path(f"{path}.seconds").read_text()), megabytes


def _write_channels(path, rng):
    channels = rng.standard_normal((10**6, 64), np.float32).view(np.complex64)
    channels[::1000] = 0  # positions without a path, which must be taken out
    np.savez(path, channels=channels, positions=rng.uniform(0, 100, (10**6, 2)))


def _write_log(path, rng):
    samples = pd.DataFrame(rng.uniform(0, 30, (10**5, 2)).round(3), columns=["x", "y"])
    samples.insert(0, "person", np.arange(10**5) % 500)
    path.write_text("person,x,y\n" + 100 * samples.to_csv(index=False, header=False))


def _write_survey(path, rng):
    samples = pd.DataFrame(rng.uniform([0, 0, -5], [300, 300, 30], (10**6, 3)), columns=["x", "y", "snr"])
    samples.round(2).assign(take=np.arange(10**6) % 5).to_csv(path, index=False)


CASES = [
    (
        "a million vectors of 32 antennas",
        _write_channels,
        "dict(numpy.load(path))",
        "read_channels(path, median_snr_db=20)",
    ),
    ("a log of ten million samples", _write_log, "pandas.read_csv(path)", "read_occupancy(path)"),
    (
        "a survey of a million samples",
        _write_survey,
        "pandas.read_csv(path)",
        "read_radio_map(path, quantity='snr_db')",
    ),
]


def main():
    row = table(
        "file", "size (MB)", "CPU time (s)", "times a bare load's", "added memory over the file's size"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "large.npz")  # the readers go by content, not by name
        idle = _cost(path, "pass")[1]
        for label, write, bare, reader in CASES:
            write(path, np.random.default_rng(0))
            size, (seconds, peak) = path.stat().st_size / 2**20, _cost(path, reader)
            ratio = seconds / _cost(path, bare)[0]
            row(label, f"{size:.0f}", f"{seconds:.1f}", f"{ratio:.1f}", f"{(peak - idle) / size:.1f}")
