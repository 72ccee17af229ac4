"""Telling the user beforehand how long a study with CVXPY will take."""

import sys
import time
from collections.abc import Sequence
from functools import partial

import numpy as np

from cclib.link.transmission import beamform
from cclib.running.chunks import Job
from cclib.running.execution import aside
from cclib.running.progress import progress_bar
from cclib.study.scheme import Scheme, delivery_of


def _workload(job: Job, scheme: Scheme) -> list[tuple[int, int]]:
    """For the first drop's sub-phases: how many transmissions are solved, and the users in each."""
    scenario = job.scenario
    cached = scheme.allocate(scenario.replace(solver="duality"))[scenario.drop().locations]
    return delivery_of(scheme, scenario).transmissions(cached)


def announce_cvxpy(jobs: Sequence[Job]) -> None:
    """Say how long the jobs that use CVXPY will take, from one timed transmission of each size."""
    slow = [job for job in jobs if job.scenario.solver == "cvxpy"]
    if not slow:
        return
    beamform([[1]], [1], [[0]], solver="cvxpy")  # loads CVXPY, which must not be timed
    seconds: dict[tuple[int, int], float] = {}
    transmissions, total = 0, 0.0
    for job in slow:
        channels, antennas = job.scenario.drop().channels, job.scenario.antennas
        for count, users in (load for scheme in job.schemes for load in _workload(job, scheme)):
            if (users, antennas) not in seconds:
                profile = np.arange(users) // antennas
                start = time.perf_counter()
                problem = channels[:users], np.ones(users), profile[:, None] == profile
                with progress_bar("timing CVXPY", None) as tick:
                    aside(partial(beamform, *problem, solver="cvxpy"), tick)
                seconds[users, antennas] = time.perf_counter() - start
            transmissions += count * job.scenario.drops
            total += count * job.scenario.drops * seconds[users, antennas]
    unit, length = ("hours", 3600) if total > 5400 else ("minutes", 60) if total > 90 else ("seconds", 1)
    print(
        f"solver: cvxpy has about {transmissions:,} transmissions to solve, which will take about "
        f"{total / length:.1f} {unit} on this machine. The default, duality, is far quicker.",
        file=sys.stderr,
        flush=True,
    )
