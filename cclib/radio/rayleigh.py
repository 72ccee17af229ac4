"""The paper's channels: independent Rayleigh fading on each cell's mean SNR."""

from dataclasses import dataclass

import numpy as np

from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.radio import draws
from cclib.radio.rate import expected_rate


@dataclass(frozen=True, eq=False)
class RayleighRoom:
    """A room whose cells have the (S,) linear SNRs `snr`, with K = `count` users."""

    snr: FloatArray
    count: int
    antennas: int

    def rates(self, gain: float) -> FloatArray:
        return expected_rate(self.snr * gain, self.antennas)

    def users(self, keys: draws.Keys) -> tuple[IntArray, ComplexArray]:
        cells = draws.locations(keys, self.count, self.snr.size)
        return cells, np.sqrt(self.snr[cells])[:, :, None] * draws.fading(keys, self.count, self.antennas)
