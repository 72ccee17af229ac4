"""How a transmission is put on the air, and the times of many transmissions that follow from it."""

import math
from dataclasses import dataclass

import numpy as np

from cclib import checks
from cclib.checks import ComplexArray, FloatArray
from cclib.errors import InputError
from cclib.link.batch import Batch
from cclib.link.directions import Beamformer, checked_beamformer, unit_directions
from cclib.link.kernels import duality
from cclib.link.multicast import multicast_times
from cclib.link.transmission import SOLVERS, beamform

_MOST_ENTRIES = 2**20  # in the directions that are held at once


@dataclass(frozen=True)
class Sender:
    """A beam for each user, as in the paper, or with `multicast` one codeword for all of them.

    `name` is what errors call the beamformer.
    """

    solver: str = "duality"
    beamformer: Beamformer = "optimal"
    multicast: bool = False
    name: str = "the beamformer"

    def __post_init__(self) -> None:
        checks.choice("solver", self.solver, SOLVERS)
        if checked_beamformer(self.beamformer) != "optimal" and self.multicast:
            raise InputError(
                "multicast sends one codeword with the best covariance, so it takes no beamformer"
            )

    @property
    def is_default(self) -> bool:
        """Whether it is the paper's beamformer by the dual solver, which has a faster way of its own."""
        return (self.solver, self.beamformer, self.multicast) == ("duality", "optimal", False)

    def microseconds(self, users: float) -> float:
        """A rough guess at the cost of one transmission to so many users."""
        return 5 * users + users**2 / 4 + 200 * callable(self.beamformer)

    def times(self, channels: ComplexArray, sizes: FloatArray, batch: Batch) -> FloatArray:
        """The time of each transmission. User k is sent sizes[k] in every one that it is part of."""
        if batch.transmissions > 1 and batch.users.size * channels.shape[1] > _MOST_ENTRIES:
            halves = np.array_split(np.arange(batch.transmissions), 2)
            return np.concatenate([self.times(channels, sizes, batch.select(half)) for half in halves])
        batch = batch.with_data(sizes)
        if self.multicast:
            return multicast_times(channels, sizes, batch.members(), self.solver)
        if (self.solver, self.beamformer) == ("cvxpy", "optimal"):
            times = np.where(np.diff(batch.starts) > 0, np.nan, 0)
        else:
            given = unit_directions(self.beamformer, channels, sizes, batch, self.name)
            times = duality.batch_times(channels, sizes * math.log(2), given, *batch)
        # Where the compiled loop failed, `beamform` meets the same transmission and says what went wrong.
        for n in np.flatnonzero(np.isnan(times)):
            users, interference = batch.transmission(n)
            times[n] = beamform(
                channels[users], sizes[users], interference, solver=self.solver, beamformer=self.beamformer
            ).time
        return times
