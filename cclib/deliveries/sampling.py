"""The estimate of a mean over too many transmissions to solve them all."""

import math
from collections.abc import Callable

import numpy as np

from cclib.checks import FloatArray
from cclib.link.kernels.mean_times import MIN_ROUNDS, STANDARD_ERROR

# A sub-phase with more transmissions than this is sampled. A single drop can afford to sum more of them.
SUMMED_IN_A_STUDY = 1_000
SUMMED_IN_ONE_DROP = 200_000


def sampled_mean(rounds: Callable[[np.random.Generator, int], FloatArray], seed: int) -> float:
    """The mean of independent rounds, of which there are enough for a relative standard error of 0.5 %.

    `rounds(rng, count)` draws that many rounds of transmissions, and returns the mean time of each.
    """
    rng = np.random.default_rng(seed)
    means = rounds(rng, MIN_ROUNDS)
    while (needed := (means.std(ddof=1) / STANDARD_ERROR / (means.mean() or 1)) ** 2) > means.size:
        means = np.append(means, rounds(rng, min(math.ceil(needed) - means.size + 4, means.size, 1_000)))
    return float(means.mean())
