"""Clocks and tables for the benchmark."""

import os
import statistics
import subprocess
import sys
import tempfile
import time


def timed(function, *arguments, **options):
    """The seconds that one call takes, and its result."""
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def median_seconds(repeats, function, *arguments, **options):
    return statistics.median(timed(function, *arguments, **options)[0] for _ in range(repeats))


# A child starts with its parent's peak memory, so a small process stands between the benchmark and the work.
_WATCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
"""


def new_process(*command, **variables):
    """The seconds that a command takes in an empty folder, and the peak megabytes of its largest process."""
    with tempfile.TemporaryDirectory() as folder:
        options = {"cwd": folder, "env": os.environ | variables, "capture_output": True, "text": True}
        seconds, done = timed(subprocess.run, [sys.executable, "-c", _WATCHER, *command], **options)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return seconds, float(done.stdout)


def table(*columns):
    """Print a Markdown header, and return the function that prints a row."""

    def row(*cells):
        print("|", " | ".join(map(str, cells)), "|", flush=True)

    print()
    row(*columns)
    print("|---" * len(columns) + "|")
    return row
