"""The link: how transmissions are put on the air, and how long each then takes."""

import dataclasses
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
from cclib.link.kernels.mmse import mmse_times
from cclib.link.kernels.price import FREE, Price
from cclib.link.modem import Modem
from cclib.link.multicast import best_codeword, multicast_times
from cclib.link.receivers import RECEIVERS, Channels, layer_pattern, mmse_combiners
from cclib.link.transmission import SOLVERS, Beams, best_beams, sinr_with_leak

_MOST_ENTRIES = 2**20  # in the directions that are held at once
_UPDATES = 10  # of the MMSE combiners, where the compiled way does not apply


class Sent(NamedTuple):
    """One transmission as it goes on the air: its time, and what each layer of each of its users gets."""

    time: float
    sizes: FloatArray
    sinr: FloatArray
    rates: FloatArray
    power: FloatArray  # a share of all; NaN under multicast, where nobody has a beam of their own


class Total(NamedTuple):
    """What some transmissions of one drop come to."""

    time: float = 0.0  # on the air, if a whole file takes 1 at 1 bit/s/Hz
    estimated: bool = False  # whether that comes from a sample of them
    transmissions: float = 0.0  # that send anything
    services: float = 0.0  # the users whom each of them serves, added up

    def plus(self, batch: Batch, time: float) -> "Total":
        """The total with some more transmissions, which take this time in all."""
        listeners = batch.listeners()
        return self._replace(
            time=self.time + time,
            transmissions=self.transmissions + np.count_nonzero(listeners),
            services=self.services + listeners.sum(),
        )


@dataclass(frozen=True)
class Link:
    """A beam for each of a user's `layers`, or with `multicast` one codeword for all users.

    `name` is what errors call the beamformer.
    """

    solver: str = "duality"
    beamformer: Beamformer = "optimal"
    multicast: bool = False
    name: str = "the beamformer"
    price: Price = FREE
    layers: int = 1
    receiver: str = "strongest"

    def __post_init__(self) -> None:
        checks.choice("solver", self.solver, SOLVERS)
        checks.choice("receiver", self.receiver, RECEIVERS)
        if checked_beamformer(self.beamformer) != "optimal" and self.multicast:
            raise InputError(
                "multicast sends one codeword with the best covariance, so it takes no beamformer"
            )
        if self.layers > 1 and self.multicast:
            raise InputError("multicast sends one codeword to all its users, so it takes no layers")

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
        return self == Link(beamformer=self.beamformer, name=self.name, price=self.price, layers=self.layers)

    # Many transmissions

    def total(self, channels: Channels, batches: Iterable[Batch]) -> Total:
        """The sum over some transmissions of one drop."""
        total = Total()
        for batch in batches:
            total = total.plus(batch, self.times(channels, batch).sum())
        return total

    def times(self, channels: Channels, batch: Batch) -> FloatArray:
        """The airtime of each transmission, over the channels of a drop's users."""
        if batch.transmissions > 1 and batch.users.size * channels.modes.shape[-1] > _MOST_ENTRIES:
            halves = np.array_split(np.arange(batch.transmissions), 2)
            return np.concatenate([self.times(channels, batch.select(half)) for half in halves])
        batch = batch.with_data()
        of_layers = batch
        if self.layers > 1:
            of_layers = batch.in_layers(channels.shares(self.layers))
        streams = np.diff(of_layers.starts)
        self.price.require_air_for(streams)

        times = self._compiled_times(channels, of_layers)
        # Where the compiled loop gave no time, `send` finds it, or says what went wrong.
        for n in np.flatnonzero(np.isnan(times)):
            users, sizes, interference = batch.transmission(n)
            times[n] = self.send(channels.at(users), sizes, interference).time
        return self.price.airtime(times, of_layers.largest_sizes(), streams)

    def _compiled_times(self, channels: Channels, batch: Batch) -> FloatArray:
        """The times that the beams need, all in one call. NaN marks a transmission that is left to `send`."""
        if self.multicast:
            sizes = np.zeros(len(channels.leak))
            sizes[batch.users] = batch.sizes  # an array gives a user the same size in all its transmissions
            weakened = self.modem.weakened(channels.hearing_all)
            return multicast_times(weakened, sizes, batch.members(), self.solver)
        one_by_one = np.where(batch.listeners() > 0, np.nan, 0)
        if (self.solver, self.beamformer) == ("cvxpy", "optimal"):
            return one_by_one
        if self._adapts_combiners(channels):
            return self._compiled_mmse(channels, batch)[0] if self.beamformer == "optimal" else one_by_one
        vectors, leak = channels.layer_channels(self.layers)
        given = unit_directions(self.beamformer, vectors, batch, self.name, self.layers)
        return duality.batch_times(vectors, leak, batch, given, self.modem.gap)

    def _adapts_combiners(self, channels: Channels) -> bool:
        return self.receiver == "mmse" and channels.modes.shape[-2] > 1

    def _compiled_mmse(self, channels: Channels, batch: Batch) -> tuple[FloatArray, ComplexArray]:
        return mmse_times(channels.modes, channels.leak, batch, self.layers, self.modem.gap)

    # One transmission

    def send(self, channels: Channels, sizes: FloatArray, interference: BoolArray) -> Sent:
        """Solve one transmission in full, without its pilots."""
        if self.multicast:
            vectors = channels.hearing_all
            codeword = best_codeword(vectors, sizes, self.solver, self.modem)
            snr = np.einsum("ka,ab,kb->k", vectors.conj(), codeword.covariance, vectors).real
            return Sent(codeword.time, sizes, snr, codeword.rates, np.full(len(sizes), np.nan))
        beams = self.beams(channels, sizes, interference)
        of_layers = self._of_layers(channels)
        pattern = layer_pattern(interference, self.layers)
        sinr = sinr_with_leak(_behind(beams.combiners, of_layers), beams.vectors, pattern, of_layers.leak)
        power = (np.abs(beams.vectors) ** 2).sum(axis=1)
        return Sent(beams.time, beams.sizes, sinr, beams.rates, power)

    def beams(self, channels: Channels, sizes: FloatArray, interference: BoolArray) -> Beams:
        """The beams of one transmission. Its combiners apply to the users' modes."""
        of_layers = self._of_layers(channels)
        layer_sizes = channels.layer_sizes(sizes, self.layers)
        pattern = layer_pattern(interference, self.layers)
        has_data = layer_sizes > 0

        def beams_for(combiners: ComplexArray) -> Beams:
            vectors = _behind(combiners, of_layers)
            streams = Batch.single(layer_sizes, pattern).with_data()
            given = unit_directions(self.beamformer, vectors, streams, self.name, self.layers)
            found = best_beams(vectors, layer_sizes, pattern, of_layers.leak, given, self.solver, self.modem)
            return dataclasses.replace(found, combiners=combiners)

        strongest = np.eye(self.layers, channels.modes.shape[-2], dtype=complex)
        combiners = np.tile(strongest, (len(sizes), 1))
        if not self._adapts_combiners(channels):
            return beams_for(combiners)
        if self.beamformer == "optimal":
            streams = Batch.single(sizes, interference).in_layers(channels.shares(self.layers))
            [time], found = self._compiled_mmse(channels, streams)
            if not np.isnan(time):
                combiners[has_data] = found
                return beams_for(combiners)

        # Only the optimal beams are sure to gain from each update, so the best step counts.
        steps = [beams_for(combiners)]
        for _ in range(_UPDATES):
            combiners = combiners.copy()
            sent = of_layers.at(has_data)
            heard = pattern[np.ix_(has_data, has_data)]
            combiners[has_data] = mmse_combiners(sent.modes, sent.leak, steps[-1].vectors[has_data], heard)
            steps.append(beams_for(combiners))
        return min(steps, key=lambda beams: beams.time)

    def _of_layers(self, channels: Channels) -> Channels:
        """Each user's channels, once for each of its layers."""
        return channels.each(lambda array: array.repeat(self.layers, axis=0))


def _behind(combiners: ComplexArray, channels: Channels) -> ComplexArray:
    """(U, L) the channels that these combiners make of the modes."""
    return np.einsum("km,kma->ka", combiners, channels.modes)
