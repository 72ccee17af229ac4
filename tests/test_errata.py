"""The evidence for docs/errata.md, in its order."""

import math

import numpy as np
import pytest
from support import EXAMPLE, example_arrays, example_plan, rayleigh

import cclib


def test_1_definition_2_does_not_ensure_a_mapping():
    lapda = cclib.LAPDA([example_arrays()[0], cclib.MLPDA([[0, 0, 1, 1], [1, 1, 0, 0]], 2)])
    with pytest.raises(
        cclib.MappingError, match=r"user 0 \(column 1\): temporary indices 4, 5, 6 .* no subfile"
    ):
        lapda.plan([1, 0, 0, 0])


def test_2_the_closed_forms_of_appendix_a_do_not_apply():
    plan = example_plan()
    q = plan.common.entries
    missing = np.flatnonzero(q[:, 0])
    cancellers = {i: (q == q[i, 0]).any(axis=0) & (q[i] == 0) for i in missing}
    unknowns = np.array([(i, j) for i in missing for j in missing if not q[j, cancellers[i]].any()])
    system = np.vstack([unknowns[:, side] == missing[:, None] for side in (0, 1)]).astype(float)
    assert np.linalg.matrix_rank(system) < min(system.shape)
    assert np.linalg.pinv(system) @ np.repeat([plan.alpha, plan.fragments[0]], 9) == pytest.approx(2 / 3)


@pytest.mark.parametrize("user, rows", [(0, []), (1, [5, 10, 11]), (2, []), (3, [5])])
def test_3_the_printed_index_matrices_differ_from_algorithm_2(user, rows):
    index = example_plan().with_mapping(user, EXAMPLE["mapping"][user]).index[user]
    assert (np.flatnonzero((index != EXAMPLE["index_as_printed"][user]).any(axis=1)) + 1).tolist() == rows


def test_4_rates_are_proportional_to_sizes():
    rates = cclib.beamform(rayleigh(np.random.default_rng(0), 2, 2), [1, 3], np.ones((2, 2))).rates
    assert rates[1] / rates[0] == pytest.approx(3, rel=1e-5)


def test_5_example_2_uses_files_3_and_4():
    def lacking(file, user):
        return (np.flatnonzero(example_arrays()[file - 1].entries[:, user - 1]) + 1).tolist()

    printed = ([4], [1, 2])
    assert (lacking(3, user=3), lacking(4, user=4)) == printed
    assert (lacking(4, user=3), lacking(5, user=4)) != printed


@pytest.mark.parametrize("m", [0.1, 0.3, 0.45, 0.7])
def test_6_the_memory_check_of_appendix_b_has_a_misplaced_bracket(m):
    """A cache that is really filled holds what the corrected formula says, and more than the printed one."""
    users, size = 4, 120_000
    t = math.floor(users * m)
    lower = t / users * (t + 1 - users * m)
    printed = lower + (t + 1) / users * math.floor(users * m - users * m)
    corrected = lower + (t + 1) / users * (users * m - t)
    lapda = cclib.LAPDA([cclib.shared_cache_array(users, 1, level) for level in (t, t + 1)], [m])
    held = np.array(cclib.deliver(lapda.plan([0] * users), [bytes(size)]).cache_bytes) / size
    assert held == pytest.approx(corrected, abs=1e-4)
    assert (held > printed + 0.05).all()
