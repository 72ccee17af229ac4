import itertools
import math

import numpy as np
import pytest
from support import example_arrays

import cclib
from cclib.paper.lapda import check_definition_2


def meets_definition_1(entries, antennas):
    """C1 to C4, word for word."""
    if len(set((entries == 0).sum(axis=0))) > 1:
        return False
    for label in range(1, entries.max() + 1):
        rows, columns = np.nonzero(entries == label)
        if not rows.size or len(set(columns)) < len(columns):
            return False
        if (entries[np.ix_(rows, columns)] > 0).sum(axis=1).max() > antennas:
            return False
    return True


def test_the_example_array_reports_its_sizes():
    q1 = example_arrays()[0]
    assert (q1.users, q1.subfiles, q1.cached_subfiles, q1.transmissions) == (4, 12, 3, 12)
    assert (q1.cache_fraction, q1.dof, q1.dof_bound) == (0.25, 3, 3)


@pytest.mark.parametrize(
    "entries, message",
    [
        ([[0, 1, 2], [1, 0, 0], [2, 3, 0]], "C1 fails.*column 3 has 2"),
        ([[0, 1, 4], [1, 0, 2], [4, 2, 0]], "C2 fails: integer 3"),
        ([[0, 1], [1, 0], [1, 2]], "C3 fails: integer 1 .* column 1, in rows 2, 3"),
        ([[0, 1, 1], [1, 0, 2], [3, 2, 0]], "C4 fails for integer 1: row 2 .*columns 1, 3"),
        ([[0, 1.5]], "row 1, column 2 holds 1.5"),
        ([[0, 1], [1]], "rectangular"),
    ],
)
def test_a_failure_names_the_condition_and_the_place(entries, message):
    with pytest.raises(ValueError, match=message):
        cclib.MLPDA(entries, 1)


def test_the_checker_agrees_with_the_definition_on_damaged_arrays():
    rng, verdicts = np.random.default_rng(0), set()
    for _ in range(400):
        entries = example_arrays()[0].entries.copy()
        a, b = rng.integers(12, size=2)
        column, antennas = rng.integers(4), rng.integers(2, 4)
        entries[[a, b], column] = entries[[b, a], column]
        if rng.random() < 0.3:
            entries[a, column] = rng.integers(15)
        try:
            accepted = bool(cclib.MLPDA(entries, antennas))
        except cclib.ArrayError:
            accepted = False
        assert accepted == meets_definition_1(entries, antennas)
        verdicts.add(accepted)
    assert verdicts == {True, False}


@pytest.mark.parametrize("users", range(1, 9))
@pytest.mark.parametrize("antennas", range(1, 5))
def test_constructions_are_valid_and_have_their_stated_sizes(users, antennas):
    profiles = math.ceil(users / antennas)
    for level in range(profiles + 1):
        array = cclib.shared_cache_array(users, antennas, level)
        assert meets_definition_1(array.entries, antennas)
        assert (array.subfiles, array.cache_fraction) == (math.comb(profiles, level), level / profiles)
        if users % antennas == 0 and level < profiles:
            assert array.dof == pytest.approx(array.dof_bound)
    for gain in range(users - antennas + 1):
        arrays = [cclib.multi_server_array(users, antennas, gain)]
        assert arrays[0].subfiles == math.comb(users, gain) * math.comb(users - gain - 1, antennas - 1)
        if gain <= antennas:
            arrays.append(cclib.cyclic_array(users, antennas, gain))
            assert arrays[1].subfiles == users * (gain + antennas)
        for array in arrays:
            assert meets_definition_1(array.entries, antennas)
            assert (array.cache_fraction, array.dof) == pytest.approx((gain / users, gain + antennas))


def test_the_comparison_table_describes_the_arrays_that_get_built():
    build = {"multi-server": cclib.multi_server_array, "cyclic": cclib.cyclic_array}
    for row in cclib.compare_constructions([4, 7, 8], 2, 0.3).itertuples():
        if row.construction in build:
            array = build[row.construction](row.users, 2, row.gain)
        else:
            array = cclib.shared_cache_array(
                row.users, 2, round(row.gain / row.users * math.ceil(row.users / 2))
            )
        assert (row.subpacketization, row.dof) == pytest.approx((array.subfiles, array.dof))


@pytest.mark.parametrize("build", [cclib.shared_cache_array, cclib.multi_server_array])
def test_an_array_too_large_to_build_is_refused_with_its_size(build):
    with pytest.raises(ValueError, match=r"1,251,677,700 rows .* limit is 5,000,000"):
        build(36, 1, 12)


def test_an_array_shows_as_a_table_with_a_colour_for_each_integer():
    page = example_arrays()[1]._repr_html_()
    assert page.count("<td") == 16
    assert len({cell[:30] for cell in page.split("<td")[1:]}) == 3


def test_arrays_whose_stars_do_not_nest_are_no_lapda():
    pairs = cclib.MLPDA([[0, 0, 1, 1], [1, 1, 0, 0]], 2)
    crossed = cclib.MLPDA([[0, 1, 0, 1], [1, 0, 1, 0], [0, 2, 2, 3], [2, 0, 3, 2], [3, 3, 0, 0]], 4)
    with pytest.raises(
        cclib.ArrayError, match=r"Definition 2 fails: row 1 of arrays\[1\] has stars in columns 1, 3"
    ):
        cclib.LAPDA([cclib.MLPDA(pairs.entries, 4), crossed])


def test_every_row_of_the_larger_cache_must_contain_one_of_the_smaller():
    pairs = cclib.MLPDA([[0, 0, 1, 1], [1, 1, 0, 0]], 4)
    larger = cclib.MLPDA([[0, 0, 0, 0], [0, 1, 0, 1], [1, 0, 1, 0]], 4)
    with pytest.raises(cclib.ArrayError, match=r"row 2 of larger \(columns 1, 3\) include those of no row"):
        check_definition_2([("pairs", pairs), ("larger", larger)])


def test_user_k_has_profile_k_mod_p():
    assert cclib.shared_cache_array(5, 2, 1).entries.tolist() == [
        [0, 1, 2, 0, 1],
        [1, 0, 3, 1, 0],
        [2, 3, 0, 2, 3],
    ]


@pytest.mark.parametrize(
    "users, antennas, parts, classes", [(4, 1, 2, 2), (9, 1, 3, 3), (7, 1, 3, 3), (12, 2, 2, 3), (2, 1, 3, 2)]
)
def test_a_partition_array_caches_by_the_vectors_that_sum_to_zero(users, antennas, parts, classes):
    array = cclib.partition_array(users, antennas, parts)
    assert meets_definition_1(array.entries, antennas)
    rows = [x for x in itertools.product(range(parts), repeat=classes) if sum(x) % parts == 0]
    profiles = [divmod(k % math.ceil(users / antennas), parts) for k in range(users)]
    assert sorted(array.stars.tolist()) == sorted([x[u] == v for u, v in profiles] for x in rows)
    if users == antennas * parts * classes:
        assert array.dof == antennas * classes
