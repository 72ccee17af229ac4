"""File mappings against a linear programme, written from Definition 3 and Appendix A."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog
from support import EXAMPLE, example_arrays, example_plan

import cclib
from cclib.paper import file_mapping


def fillable_share(common, own, user):
    """The largest share of the user's slots that its missing subfiles can fill."""
    q, slots, subfiles = common.entries, *(np.flatnonzero(a.entries[:, user]) for a in (common, own))
    cancellers = {i: (q == q[i, user]).any(axis=0) & (q[i] == 0) for i in slots}
    pairs = np.array([(i, j) for i in slots for j in subfiles if not own.entries[j, cancellers[i]].any()])
    if not pairs.size:
        return 0
    sums = np.vstack([pairs[:, 0] == slots[:, None], pairs[:, 1] == subfiles[:, None]])
    limits = np.repeat([1 / slots.size, 1 / subfiles.size], [slots.size, subfiles.size])
    return -linprog(-np.ones(len(pairs)), sums, limits).fun


def test_a_mapping_is_found_exactly_where_the_programme_fills_every_slot():
    arrays = [cclib.multi_server_array(5, 2, 1), cclib.multi_server_array(5, 2, 2)]
    arrays += [cclib.cyclic_array(5, 2, gain) for gain in (1, 2)]
    arrays += [cclib.shared_cache_array(5, 2, level) for level in (1, 2)]
    found = nearly = 0
    for common, own, user in itertools.product(arrays, arrays, (0, 4)):
        share, alpha = fillable_share(common, own, user), file_mapping.least_alpha(common, own)
        if share > 1 - 1e-9:
            mapping = file_mapping.solve_mapping(common, own, user).toarray()
            file_mapping.check_mapping(mapping, common, own, user, alpha)
            found += 1
        else:
            with pytest.raises(cclib.MappingError, match="no file mapping exists"):
                file_mapping.solve_mapping(common, own, user)
            nearly += share * alpha >= 1  # a fragment for each slot, but not alpha of them
    assert found > 10 and nearly > 1


@pytest.mark.parametrize(
    ("cached_row", "cached_column", "value", "message"),
    [
        (True, False, 1, "C1 of"),
        (False, True, 1, "C2 of"),
        (False, False, 0.5, "whole numbers"),
        (False, False, -9, "whole numbers"),
    ],
)
def test_each_fault_of_a_given_mapping_is_named(cached_row, cached_column, value, message):
    plan, mapping = example_plan(), np.array(EXAMPLE["mapping"][1], float)
    row = np.flatnonzero(plan.common.stars[:, 1] == cached_row)[0]
    column = np.flatnonzero(example_arrays()[1].stars[:, 1] == cached_column)[0]
    mapping[row, column] += value
    with pytest.raises(cclib.MappingError, match=message):
        plan.check_mapping(1, mapping)


def test_a_study_gives_no_time_to_arrays_without_a_mapping():
    arrays = [example_arrays()[0], cclib.MLPDA([[0, 0, 1, 1], [1, 1, 0, 0]], 2)]
    scenario = cclib.Scenario(users=4, antennas=2, cache_fraction=0.4, drops=10)
    scheme = cclib.Scheme("mine", lambda snr, _: np.resize([0.25, 0.5], snr.size), arrays)
    with pytest.raises(cclib.MappingError):
        cclib.simulate(scenario, scheme)
