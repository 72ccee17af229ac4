"""Zero forcing: each stream's direction, clear of the users who cannot cancel it."""

import numpy as np

from cclib.checks import ComplexArray
from cclib.link.kernels.algebra import project
from cclib.link.kernels.batch import Batch
from cclib.link.kernels.compiled import kernel


@kernel
def zero_forcing(channels: ComplexArray, batch: Batch) -> ComplexArray:
    """Each stream's channel, projected away from the users who cannot cancel it. Zeros if nothing is left."""
    antennas = channels.shape[1]
    vectors = np.empty((batch.users.size, antennas), np.complex128)
    basis = np.empty((antennas, antennas), np.complex128)
    for n in range(batch.starts.size - 1):
        streams = range(batch.starts[n], batch.starts[n + 1])
        for i in streams:
            rank = 0
            for j in streams:
                if j != i and rank < antennas and not batch.stars[batch.rows[i], batch.columns[j]]:
                    rank += project(channels, batch.users[j], basis, rank, basis[rank]) > 0
            project(channels, batch.users[i], basis, rank, vectors[i])
    return vectors
