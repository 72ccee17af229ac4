"""What the tests of threads, resuming and clusters share."""

import signal
import subprocess
from contextlib import contextmanager
from functools import cache

from pandas.testing import assert_frame_equal
from support import CCLIB

import cclib

# With one antenna the times are estimated, so the estimator's random numbers are tested too.
SCENARIO = cclib.Scenario(users=16, antennas=1, drops=100)


@cache
def expected(drops=SCENARIO.drops):
    times = cclib.simulate(SCENARIO.replace(drops=drops), workers=1)
    assert times["estimated"].any()
    return times


def assert_identical(times, other):
    assert_frame_equal(times, other, check_exact=True)


def finished(folder):
    """The chunks in a folder, without the hidden drafts that are still being written."""
    return sorted(folder.glob("[!.]*"))


@contextmanager
def started(*arguments, program=CCLIB, **options):
    """A process that takes Ctrl-C, and that is gone after the block."""
    with subprocess.Popen(
        [program, *map(str, arguments)],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **options,
    ) as process:
        try:
            yield process
        finally:
            process.kill()
