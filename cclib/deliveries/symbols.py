"""One transmission at symbol level: through the beamformers and channels, with noise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cclib import checks
from cclib.checks import ComplexArray, FloatArray
from cclib.deliveries import payloads
from cclib.deliveries.timed_plans import Timed
from cclib.errors import InputError
from cclib.link.beamform import beamform


@dataclass(frozen=True, eq=False)
class MeasuredSINR:
    """The outcome of `measure_sinr`: the users served, and the linear SINR of each."""

    users: list[int]
    predicted: FloatArray
    measured: FloatArray


def measure_sinr(
    plan: Timed,
    files: Sequence[bytes],
    channels: ArrayLike,
    *,
    transmission: int = 0,
    symbols: int = 100_000,
    seed: int = 0,
) -> MeasuredSINR:
    """Send one transmission's payloads as QPSK, let each user cancel from cache, and measure its SINR.

    A payload is repeated or cut to `symbols` symbols, and scrambled by a sequence that all users know, so
    streams are uncorrelated whatever the files hold. The relative standard error is about 1 / sqrt(symbols).

    Parameters
    ----------
    plan, files
        As for `deliver`.
    channels : (K, L)
        For unit power and noise.
    transmission
        Counted from 0, over the transmissions that serve anyone.
    """
    matrix = plan.checked_channels(channels)
    symbols = checks.count("symbols", symbols, high=10_000_000)
    library, caches = payloads.place(plan.layout, files)
    schedule = list(payloads.transmissions(plan, library))
    if not schedule:
        raise InputError("this plan has no transmissions: every requested file is cached whole")
    chosen = schedule[checks.count("transmission", transmission, 0, len(schedule) - 1)]
    served = matrix[chosen.users]
    beams = beamform(served, chosen.sizes, chosen.interference)

    rng = np.random.default_rng(checks.count("seed", seed, 0))
    scrambling = rng.integers(4, size=(len(served), symbols))

    def modulate(stream: int, data: payloads.Bytes) -> ComplexArray:
        dibits = np.unpackbits(data).reshape(-1, 2) @ np.array([2, 1])
        return np.exp(0.5j * np.pi * (np.resize(dibits, symbols) + scrambling[stream] + 0.5))

    sent = np.array(
        [modulate(i, payloads.payload(header, library)) for i, header in enumerate(chosen.headers)]
    )
    on_air = beams.vectors.T @ sent
    gains = served.conj() @ beams.vectors.T
    measured = np.empty(len(served))
    for k, user in enumerate(chosen.users):
        noise = rng.normal(size=(symbols, 2)) @ np.array([1, 1j]) / np.sqrt(2)
        received = served[k].conj() @ on_air + noise
        for i, data in payloads.cancellable(chosen, k, caches[user]):
            received -= gains[k, i] * modulate(i, data)
        wanted = gains[k, k] * sent[k]
        measured[k] = np.mean(np.abs(wanted) ** 2) / np.mean(np.abs(received - wanted) ** 2)
    predicted = np.expm1(beams.rates * np.log(2))
    return MeasuredSINR(chosen.users, predicted, measured)
