import numpy as np
import pytest
from support import example_plan, rayleigh

import cclib


@pytest.mark.parametrize("snr_db", [(-20, -10), (0, 20)])
def test_files_of_zeros_give_the_predicted_sinr_too(snr_db):
    channels = rayleigh(np.random.default_rng(0), 4, 2, snr_db)
    link = cclib.measure_sinr(example_plan(), [bytes(720)] * 5, channels)
    assert link.measured == pytest.approx(link.predicted, rel=4 / np.sqrt(100_000))
