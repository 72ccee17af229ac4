"""The paper's channels: independent Rayleigh fading on each cell's mean SNR."""

import math
from dataclasses import dataclass

from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.link.modem import capped_rayleigh_rate
from cclib.paper.hall import rayleigh_channels
from cclib.venues import draws
from cclib.venues.rooms import Room


def usable_share(strongest_snr: FloatArray, csi_error: float) -> FloatArray:
    """What estimation error leaves of a channel's power, once the noise is scaled back to 1.

    The known part has 1 - csi_error of the power. The rest carries every stream to the user as noise, at
    most csi_error times the SNR of its strongest antenna. Without error the share is 1.
    """
    return (1 - csi_error) / (1 + csi_error * strongest_snr)


@dataclass(eq=False)
class RayleighRoom(Room):
    """A room whose cells have the (S,) linear SNRs `snr`."""

    snr: FloatArray
    antennas: int
    csi_error: float

    def rates(self, gain: float | FloatArray, max_rate: float = math.inf) -> FloatArray:
        snr = self.snr * usable_share(self.snr, self.csi_error) * gain
        return capped_rayleigh_rate(snr, self.antennas, max_rate)

    def channels(self, keys: draws.Keys, users: IntArray, cells: IntArray) -> ComplexArray:
        power = self.snr[cells] * usable_share(self.snr[cells], self.csi_error)
        return rayleigh_channels(power, draws.fading(keys, users, self.antennas))
