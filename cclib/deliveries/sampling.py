"""The estimate of a mean over too many transmissions to solve them all."""

import math
from collections.abc import Callable

import numpy as np

from cclib.checks import FloatArray
from cclib.link.kernels.mean_times import MIN_ROUNDS, STANDARD_ERROR

# A sub-phase with more transmissions than this is sampled. A single drop can afford to sum more of them.
SUMMED_IN_A_STUDY = 1_000
SUMMED_IN_ONE_DROP = 200_000
SUMMED_ROUGHLY = 10
_SPARE_ROUNDS, _MOST_ROUNDS_AT_ONCE = 4, 1_000


def sampled_mean(rounds: Callable[[np.random.Generator, int], FloatArray], seed: int) -> float:
    """The mean of independent rounds, of which there are enough for a relative standard error of 0.5 %.

    `rounds(rng, count)` draws that many rounds of transmissions, and returns the mean time of each.
    """
    rng = np.random.default_rng(seed)
    means = rounds(rng, MIN_ROUNDS)
    while True:
        spread = means.std(ddof=1) / (means.mean() or 1)
        needed = (spread / STANDARD_ERROR) ** 2
        if not needed > means.size:
            return float(means.mean())
        # The spread is itself an estimate, so the sample at most doubles before it is judged again.
        missing = math.ceil(needed) - means.size + _SPARE_ROUNDS
        more = min(missing, means.size, _MOST_ROUNDS_AT_ONCE)
        means = np.append(means, rounds(rng, more))
