import numpy as np
import pytest
from support import EXAMPLE

import cclib
from cclib.paper.allocation import fill_above_floor


@pytest.mark.parametrize("solver", ["exact", "cvxpy"])
def test_allocation_gives_table_1(solver):
    cached = cclib.allocate_memory(EXAMPLE["rates"], 2.25, users=4, antennas=2, solver=solver)
    assert cached == pytest.approx([0.25, 0.5, 0.75, 0.5, 0.25], abs=1e-7)


@pytest.mark.parametrize("policy", ["multi_user", "single_user"])
@pytest.mark.parametrize("seed", range(25))
def test_sorting_reaches_the_optimum_of_the_linear_programme(seed, policy):
    rng = np.random.default_rng(seed)
    rates = rng.lognormal(sigma=rng.uniform(0.1, 2), size=rng.integers(1, 80))
    memory, users, antennas = rng.uniform(0, rates.size), rng.integers(1, 80), rng.integers(1, 12)
    exact, by_lp = (
        cclib.allocate_memory(rates, memory, users=users, antennas=antennas, policy=policy, solver=solver)
        for solver in ("exact", "cvxpy")
    )
    assert exact.sum() == pytest.approx(memory)
    assert exact == pytest.approx(by_lp, abs=1e-6)


@pytest.mark.parametrize("solver", ["exact", "cvxpy"])
def test_equal_optima_give_the_highest_floor_in_any_unit_of_rate(solver):
    # With rates 1, 2, 3, M = 1 and K = L, the objective is 1/3 at every floor from 0 to 1/5.
    for unit in np.random.default_rng(0).lognormal(size=20):
        cached = cclib.allocate_memory(unit * np.array([1, 2, 3]), 1, users=2, antennas=2, solver=solver)
        assert cached == pytest.approx([0.6, 0.2, 0.2], abs=1e-7)


@pytest.mark.parametrize("policy", ["multi_user", "single_user", "uniform"])
@pytest.mark.parametrize("share", [0, 1])
def test_an_empty_or_a_full_cache_leaves_no_choice(policy, share):
    assert (
        cclib.allocate_memory([1, 5], 2 * share, users=4, antennas=2, policy=policy).tolist() == [share] * 2
    )


@pytest.mark.parametrize(
    "rates, memory, policy, message",
    [
        ([1, 2], 3, "uniform", "memory must be between 0 and 2"),
        ([1, 0], 1, "multi_user", "rates must be above 0"),
        ([1, np.nan], 1, "multi_user", "finite"),
        ([1, 2], 1, "multiuser", "did you mean multi_user"),
    ],
)
def test_bad_arguments_are_named(rates, memory, policy, message):
    with pytest.raises(ValueError, match=message):
        cclib.allocate_memory(rates, memory, users=4, antennas=2, policy=policy)


def test_uniform_placement_ignores_the_rates():
    assert cclib.allocate_memory([1, 2, 9], 1, users=4, antennas=2, policy="uniform").tolist() == [1 / 3] * 3


@pytest.mark.parametrize("floor, cached", [(0.1, [0.7, 0.4, 0.1]), (0.3, [0.6, 0.3, 0.3]), (0.5, [0.4] * 3)])
def test_filling_spends_the_memory_even_under_a_floor_that_it_cannot_afford(floor, cached):
    assert fill_above_floor(np.array([1.0, 2, 9]), 1.2, floor) == pytest.approx(cached)
