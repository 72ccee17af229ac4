import numpy as np
import pandas as pd
import pytest

import cclib
from cclib.analysis.claims import CLAIMS, verdict


def table(values, rooms=25, scheme="a"):
    drops = np.arange(len(values))
    return pd.DataFrame({"scheme": scheme, "room": drops % rooms, "drop": drops, "delivery_time": values})


@pytest.mark.filterwarnings("ignore:too few drops")
@pytest.mark.parametrize("drops", [1, 2, 37, 500, 20_001])
def test_the_estimates_are_numpys(drops):
    values = np.random.default_rng(drops).lognormal(size=drops)
    row = cclib.summarize(table(values), [50, 95, 99.9]).iloc[0]
    expected = [values.mean(), *np.percentile(values, [50, 95, 99.9])]
    assert row[["mean", "p50", "p95", "p99.9"]].tolist() == pytest.approx(expected)


def test_too_few_drops_for_a_percentile_give_a_warning():
    with pytest.warns(cclib.ResultWarning, match="percentile 99.9: got 500, and it needs 5,000"):
        cclib.summarize(table(np.arange(500.0)), 99.9)


def test_a_low_percentile_needs_drops_below_it():
    with pytest.warns(cclib.ResultWarning, match="percentile 1: got 400, and it needs 500"):
        cclib.summarize(table(np.arange(400.0)), 1)


def test_a_table_shows_four_digits_and_no_exponent_for_large_numbers(capsys):
    cclib.show(pd.DataFrame({"x": [0.123456, 9999.4, 9999.6, 123456.7]}))
    assert capsys.readouterr().out.split() == ["x", "0.1235", "9999", "10000", "123457"]


def test_the_least_cache_is_the_first_step_within_the_deadline():
    scheme = cclib.Scheme("linear", "uniform", lambda _, cached, __: 1 - cached[0])
    scenario = cclib.Scenario(users=1, antennas=1, room_size_m=1, drops=100)
    for least in (0.005, 0.01, 0.035, 0.055):
        assert cclib.least_cache(scenario, 1.001 - least, scheme)["cache_fraction"].item() == least


def test_a_scheme_is_best_only_if_it_beats_the_fastest_other():
    times = {"single_user_unicast": 2, "multi_user_unicast": 5, "multi_user_coded": 3, "uniform_coded": 7}
    [claim] = [claim for claim in CLAIMS if claim.statement == "The proposed scheme is best"]
    assert claim.ratio(lambda scheme: np.array([times[scheme.name]])) == 1.5


def test_ratios_are_paired():
    values = np.random.default_rng(0).lognormal(size=500)
    times = pd.concat([table(values), table(0.7 * values, scheme="b")])
    assert cclib.compare(times, "a").iloc[0, 1:].tolist() == pytest.approx([0.7] * 6)
    assert cclib.compare(times, cclib.Scheme("b"))["p95_ratio"].item() == pytest.approx(1 / 0.7)
    with pytest.raises(ValueError, match="not run on the same drops"):
        cclib.compare(times.iloc[:-1], "a")
    with pytest.raises(ValueError, match="not run on the same drops"):
        cclib.compare(pd.concat([table(values), table(values, rooms=50, scheme="b")]), "a")


def test_without_the_papers_scheme_the_first_is_the_baseline():
    times = pd.concat([table(np.full(100, 4.0), scheme="z"), table(np.ones(100))])
    assert cclib.compare(times)[["scheme", "p95_ratio", "baseline"]].values.tolist() == [["a", 0.25, "z"]]
    papers = table(np.full(100, 2.0), scheme="multi_user_coded")
    assert cclib.compare(pd.concat([times, papers]))["p95_ratio"].tolist() == [2, 0.5]
    with pytest.raises(ValueError, match="baseline"):
        cclib.compare(times, "multi_user_coded")
    with pytest.raises(ValueError, match="needs two schemes"):
        cclib.compare(times[:100])


def test_a_verdict_needs_the_whole_interval():
    verdicts = [verdict(low, low + 0.2, 1) for low in (0.7, 0.9, 1.1)]
    assert verdicts == ["holds", "too close to call", "does not hold"]
    assert verdict(1 - 2e-9, 1 - 1e-9, 1) == verdict(1 + 1e-9, 1 + 2e-9, 1) == "too close to call"


def test_the_audit_gives_no_verdict_on_too_few_drops():
    with pytest.warns(cclib.ResultWarning, match="too few drops"):
        claims = cclib.audit(cclib.Scenario(users=12, drops=1))
    assert set(claims["verdict"]) == {"too close to call"}


def test_the_audit_follows_the_scenario():
    """Without memory all schemes are one, so no claim that one of them wins can hold."""
    claims = cclib.audit(cclib.Scenario(users=6, cache_fraction=0, drops=100)).set_index("statement")
    assert claims.loc["The proposed scheme is best", ["ratio", "verdict"]].tolist() == [
        1,
        "too close to call",
    ]
    assert claims.loc["With few antennas, the proposed scheme is far better", "verdict"] == "does not hold"


@pytest.mark.parametrize("use", [cclib.summarize, cclib.plot_cdf, lambda times: cclib.compare(times, "a")])
def test_joined_runs_are_not_pooled(use):
    with pytest.raises(ValueError, match="joins several runs"):
        use(pd.concat([table(np.ones(100)), table(np.full(100, 3.0))]))


def test_joined_runs_stay_apart_under_a_column():
    times = pd.concat([table(np.ones(100)).assign(hall="east"), table(np.full(100, 3.0)).assign(hall="west")])
    assert cclib.summarize(times).set_index("hall")["p95"].to_dict() == {"east": 1, "west": 3}


def test_a_quantile_is_not_taken_for_a_percentile():
    with pytest.raises(ValueError, match="did you mean 95"):
        cclib.summarize(table(np.ones(1000)), 0.95)
