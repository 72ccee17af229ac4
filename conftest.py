"""Settings for the tests and for nbval's kernels."""

import os
import tempfile

import matplotlib

pytest_plugins = ["pictures"]


def pytest_configure(config):
    """A test run leaves results/ alone, computes every number afresh, and shows no windows or progress."""
    scratch = tempfile.TemporaryDirectory()
    config.add_cleanup(scratch.cleanup)
    os.environ.update(CCLIB_RESULTS=scratch.name, TQDM_DISABLE="1")
    for name in ("CCLIB_CHECKPOINT", "CCLIB_SCHEDULER", "CCLIB_PROGRESS", "JPY_SESSION_NAME", "MPLBACKEND"):
        os.environ.pop(name, None)
    matplotlib.use("agg")
