"""The link: how transmissions are put on the air, and how long each then takes."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cclib import checks
from cclib.checks import BoolArray, ComplexArray, FloatArray
from cclib.errors import InputError
from cclib.link.directions import Beamformer, checked_beamformer, unit_directions
from cclib.link.kernels import duality
from cclib.link.kernels.batch import Batch
from cclib.link.modem import Modem
from cclib.link.multicast import best_codeword, multicast_times
from cclib.link.price import FREE, Price
from cclib.link.transmission import SOLVERS, best_beams
from cclib.paper.signal_model import sinr

_MOST_ENTRIES = 2**20  # in the directions that are held at once


class Sent(NamedTuple):
    """One transmission as it goes on the air: its time, and what each of its U users gets."""

    time: float
    sinr: FloatArray
    rates: FloatArray
    power: FloatArray  # a share of all; NaN under multicast, where nobody has a beam of their own


class Total(NamedTuple):
    """What some transmissions of one drop come to."""

    time: float = 0.0  # on the air, if a whole file takes 1 at 1 bit/s/Hz
    estimated: bool = False  # whether that comes from a sample of them
    transmissions: float = 0.0  # that send anything

    def plus(self, batch: Batch, time: float) -> "Total":
        """The total with some more transmissions, which take this time in all."""
        sending = np.count_nonzero(batch.listeners())
        return Total(self.time + time, self.estimated, self.transmissions + sending)


@dataclass(frozen=True)
class Link:
    """A beam for each user, as in the paper, or with `multicast` one codeword for all of them.

    `name` is what errors call the beamformer.
    """

    solver: str = "duality"
    beamformer: Beamformer = "optimal"
    multicast: bool = False
    name: str = "the beamformer"
    price: Price = FREE

    def __post_init__(self) -> None:
        checks.choice("solver", self.solver, SOLVERS)
        if checked_beamformer(self.beamformer) != "optimal" and self.multicast:
            raise InputError(
                "multicast sends one codeword with the best covariance, so it takes no beamformer"
            )

    @property
    def modem(self) -> Modem:
        return self.price.modem

    @cached_property
    def has_curves(self) -> bool:
        """Whether `power_curves` knows it, which is a faster way to the same times.

        The curves know only the fields named here. Any other, also a new one, must have its default.
        """
        if self.beamformer not in ("optimal", "zero_forcing"):
            return False
        return self == Link(beamformer=self.beamformer, name=self.name, price=self.price)

    def send(self, channels: ComplexArray, sizes: FloatArray, interference: BoolArray) -> Sent:
        """Solve one transmission in full, without its pilots. The arguments are those of `beamform`."""
        if self.multicast:
            codeword = best_codeword(channels, sizes, self.solver, self.modem)
            snr = np.einsum("ka,ab,kb->k", channels.conj(), codeword.covariance, channels).real
            return Sent(codeword.time, snr, codeword.rates, np.full(len(sizes), np.nan))
        beams = best_beams(channels, sizes, interference, self.solver, self.beamformer, self.modem)
        power = (np.abs(beams.vectors) ** 2).sum(axis=1)
        return Sent(beams.time, sinr(channels, beams.vectors, interference), beams.rates, power)

    def total(self, channels: ComplexArray, batches: Iterable[Batch]) -> Total:
        """The sum over some transmissions of one drop."""
        total = Total()
        for batch in batches:
            total = total.plus(batch, self.times(channels, batch).sum())
        return total

    def times(self, channels: ComplexArray, batch: Batch) -> FloatArray:
        """The airtime of each transmission, over the (K, L) channels."""
        if batch.transmissions > 1 and batch.users.size * channels.shape[1] > _MOST_ENTRIES:
            halves = np.array_split(np.arange(batch.transmissions), 2)
            return np.concatenate([self.times(channels, batch.select(half)) for half in halves])
        batch = batch.with_data()
        streams = np.diff(batch.starts)
        self.price.require_air_for(streams)
        times = self._compiled_times(channels, batch)
        # Where the compiled loop gave no time, `send` finds it, or says what went wrong.
        for n in np.flatnonzero(np.isnan(times)):
            users, sizes, interference = batch.transmission(n)
            times[n] = self.send(channels[users], sizes, interference).time
        return self.price.airtime(times, batch.largest_sizes(), streams)

    def _compiled_times(self, channels: ComplexArray, batch: Batch) -> FloatArray:
        """The times that the beams need, all in one call. NaN marks a transmission that is left to `send`."""
        if self.multicast:
            sizes = np.zeros(len(channels))
            sizes[batch.users] = batch.sizes  # an array gives a user the same size in all its transmissions
            return multicast_times(self.modem.weakened(channels), sizes, batch.members(), self.solver)
        if (self.solver, self.beamformer) == ("cvxpy", "optimal"):
            return np.where(batch.listeners() > 0, np.nan, 0)
        given = unit_directions(self.beamformer, channels, batch, self.name)
        return duality.batch_times(channels, batch, given, self.modem.gap)
