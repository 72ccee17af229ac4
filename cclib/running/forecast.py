"""Telling the user beforehand how long a study with CVXPY will take."""

import sys
import time
from collections.abc import Sequence

import numpy as np

from cclib.beamforming.power_curves import MIN_ROUNDS
from cclib.beamforming.transmission import beamform
from cclib.delivery.memory_sharing import sub_phases
from cclib.delivery.shared_caches import SUMMED_IN_A_STUDY
from cclib.running.chunks import Job
from cclib.study.scheme import Scheme, shared_caches, uses_shared_caches


def _workload(job: Job, scheme: Scheme) -> list[tuple[int, int]]:
    """For the first drop's sub-phases: how many transmissions are solved, and the users in each."""
    scenario = job.scenario
    cached = scheme.allocate(scenario.replace(solver="duality"))[scenario.drop().locations]
    if isinstance(scheme.delivery, tuple):
        phases = sub_phases(cached, scheme._family.steps)
        arrays = [scheme._family.ladder[phases.step + i] for i in (0, 1) if phases.loads[i].any()]
        return [(array.transmissions, round(array.dof)) for array in arrays]
    if not uses_shared_caches(scheme):
        return []
    caches = shared_caches(scheme, scenario)
    sample = MIN_ROUNDS * caches.profiles
    return [(n if n <= SUMMED_IN_A_STUDY else sample, users) for n, users in caches.transmissions(cached)]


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
                beamform(channels[:users], np.ones(users), profile[:, None] == profile, solver="cvxpy")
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
