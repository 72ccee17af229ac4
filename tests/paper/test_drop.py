"""The paper's folder stands on its own, and gives the numbers of the fast path."""

import subprocess
import sys

import numpy as np
import pytest

import cclib
from cclib.paper.drop import drop_time


@pytest.mark.parametrize(
    "fields, shares_memory",
    [
        ({"cache_fraction": 0.5}, True),
        ({"cache_fraction": 0.8, "users": 5}, True),
        ({"cache_fraction": 1 / 3, "shadowing_db": 0, "path_loss_exponent": 0}, False),
    ],
)
def test_the_one_drop_function_gives_the_times_of_simulate(fields, shares_memory):
    scenario = cclib.Scenario(**{"users": 6, "antennas": 2, "drops": 2, "room_size_m": 10} | fields)
    for row in cclib.simulate(scenario, "multi_user_coded").itertuples():
        room, cells, channels = scenario.drop(row.drop)
        level = 3 * cclib.Scheme.named("multi_user_coded").allocate(scenario, room)[cells].min()
        assert (abs(level - np.round(level)) > 1e-6) == shares_memory
        time = drop_time(scenario.venue(room).snr, 100 * scenario.cache_fraction, cells, channels)
        assert time == pytest.approx(row.delivery_time, rel=2e-4)


def test_the_folder_loads_no_other_folder_nor_numba_or_pandas():
    program = """
import importlib, pkgutil, sys
import cclib.paper
for module in pkgutil.iter_modules(cclib.paper.__path__):
    importlib.import_module("cclib.paper." + module.name)
print(*(name for name, module in sys.modules.items() if hasattr(module, "__path__")))
"""
    packages = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert [name for name in packages if name.startswith("cclib.")] == ["cclib.paper"]
    assert "cvxpy" in packages and not {"numba", "pandas"} & set(packages)
