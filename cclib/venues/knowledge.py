"""What the two ends do not know of a channel. It is the one step between a room and the solvers."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import j0

from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.venues.rooms import Room, Seats

_DOPPLER_TIMES_COHERENCE = 0.423  # Clarke's rule of thumb
_NODES = 16  # of Gauss's rule, which is exact to rounding over one coherence time


class Errors(NamedTuple):
    """The shares of a channel's power that are not known."""

    at_both_ends: float = 0.0
    at_transmitter: float = 0.0

    def usable_share(self, strongest_snr: FloatArray) -> FloatArray:
        """What the error at both ends leaves of a channel's power, once the noise is scaled back to 1.

        The unknown part carries every stream to the user as noise, at most the error times the SNR of its
        strongest antenna. Without error the share is 1.
        """
        return (1 - self.at_both_ends) / (1 + self.at_both_ends * strongest_snr)

    def known(self, room: Room, seats: Seats, blocks: IntArray) -> tuple[ComplexArray, FloatArray]:
        """What the transmitter knows of the (..., G, L) channels at some seats, and the (...) leaks.

        A user learns from the pilots what the transmitter does not know, and still cancels what it has
        cached. So that part of its channel carries only the other streams to it: that is its leak.
        """
        channels = room.channels(seats, blocks)
        if not any(self):
            return channels, np.zeros(seats.cells.shape)
        strongest_snr = room.strongest[seats.cells]
        usable = self.usable_share(strongest_snr)
        channels *= np.sqrt(usable * (1 - self.at_transmitter))[..., None, None]
        return channels, self.at_transmitter * usable * strongest_snr


@lru_cache
def ageing_error(sounding_s: float, coherence_s: float) -> float:
    """The mean share of a channel's power that has changed since it was last measured, by Clarke's model."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    ages_s = sounding_s * (nodes + 1) / 2
    correlations = j0(2 * math.pi * _DOPPLER_TIMES_COHERENCE * ages_s / coherence_s)
    return float(weights @ (1 - correlations**2) / 2)
