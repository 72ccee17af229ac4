"""`beamform`: one transmission, for a caller's own channels."""

from __future__ import annotations

import dataclasses

import numpy as np
from numpy.typing import ArrayLike

from cclib import checks
from cclib.link.directions import Beamformer
from cclib.link.kernels.price import Price
from cclib.link.modem import Modem
from cclib.link.receivers import checked_channels, checked_layers, singular_vectors
from cclib.link.timing import Link
from cclib.link.transmission import Beams, checked_pattern


def beamform(
    channels: ArrayLike,
    sizes: ArrayLike,
    interference: ArrayLike,
    *,
    solver: str = "duality",
    beamformer: Beamformer = "optimal",
    snr_gap_db: float = 0,
    max_rate: float | None = None,
    leak: ArrayLike | None = None,
    layers: int = 1,
    receiver: str = "strongest",
) -> Beams:
    """Minimise max_k size_k / log2(1 + SINR_k) under unit sum power and unit noise.

    With p_i the power of stream i, and both sums over the streams that user k cannot cancel,

        SINR_k = |h_k^H v_k|^2 / (1 + sum |h_k^H v_i|^2 + leak_k (p_k + sum p_i))

    Parameters
    ----------
    channels : (U, L) or (U, G, L)
        channels[k] is h_k, and user k receives h_k^H x. With G receive antennas it has a row for each.
    sizes : (U,)
        The data for each user, c_k in the paper.
    interference : (U, U)
        True at [k, i] if user k cannot cancel stream i. The diagonal is not read.
    solver
        "duality" (compiled, to 1e-6) or "cvxpy" (bisection over an SOCP, to 1e-4).
    beamformer
        "optimal", "zero_forcing", "matched", or a function `(channels, sizes, interference)` that returns
        (U, L) directions for the users who have data. All but the first fix only the directions. Their
        best powers are then found to 1e-6, whatever the solver.
    snr_gap_db, max_rate
        A modem's rates in place of Shannon's: min(log2(1 + SINR / gap), max_rate) in bit/s/Hz.
    leak : (U,)
        The power of each user's channel that the transmitter does not know, per antenna. None means 0.
    layers
        The streams over which each user's data is split. Each is then a user like any other.
    receiver
        "strongest" gives layer j its user's j-th singular vector as the combiner. "mmse" starts there, and
        improves beams and combiners in turn. That ends near a local optimum, which need not be the best.

    Raises
    ------
    ConvergenceError
        If the beamformers fall short of the solver's own lower bound.
    """
    known = checked_channels(channels, leak)
    users = len(known.leak)
    sizes = checks.vector("sizes", sizes, users)
    pattern = checked_pattern(interference, users)
    checks.require_reachable(known.strongest, sizes)
    price = Price(Modem.of(snr_gap_db, max_rate))
    link = Link(solver, beamformer, price=price, layers=checked_layers(layers, known), receiver=receiver)

    beams = link.beams(known, sizes, pattern)
    if known.modes is known.matrices:
        return beams
    # The link's combiners mix a user's modes, each of which is itself a mix of its antennas.
    of_modes = singular_vectors(known.matrices).repeat(link.layers, axis=0)
    return dataclasses.replace(beams, combiners=np.einsum("km,kmg->kg", beams.combiners, of_modes))
