"""A scheme is what its name says, and its functions are told what they need."""

import functools
import gc
import re
import subprocess
import sys
import warnings
import weakref

import numpy as np
import pytest
from support import PAPER, ROOT

import cclib
from cclib import Scenario, Scheme

SMALL = Scenario(users=8, antennas=4, drops=5, room_size_m=10)
CROWD = cclib.Occupancy([(3, 3)], radius_m=2, background=0.1)
pytestmark = pytest.mark.filterwarnings("error::cclib.ResultWarning")


@pytest.mark.parametrize(
    "make",
    [
        lambda: Scheme("uniform_coded"),
        lambda: Scheme("uniform_coded_floor", "uniform"),
        lambda: Scheme("scheduled_unicast"),
        lambda: Scheme.named("multi_user_coded").replace(beamformer="zero_forcing"),
        lambda: cclib.tune(SMALL, "tuned_uniform").replace(beamformer="matched"),
    ],
)
def test_a_scheme_with_a_built_in_name_that_is_not_that_scheme_warns(make):
    with pytest.warns(cclib.ResultWarning, match="is not that built-in scheme") as caught:
        make()
    assert [warning.filename for warning in caught] == [__file__]


def test_named_schemes_are_the_ones_that_their_names_run():
    names = [*PAPER, "uniform_coded_floor", "multi_user_unicast_bound"]
    assert cclib.simulate(SMALL, map(Scheme.named, names)).equals(cclib.simulate(SMALL, names))
    assert Scheme("uniform_coded", "uniform") == Scheme.named("uniform_coded")
    assert Scheme.named("uniform_coded").replace(name="mine", streams=2) == Scheme(
        "mine", "uniform", streams=2
    )
    assert cclib.tune(SMALL).bound().name == "tuned_coded_bound"


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: Scenario(user=3), r"no field 'user' \(did you mean users"),
        (lambda: Scheme("a", stream=3), r"no field 'stream' \(did you mean streams"),
        (lambda: Scheme("a").replace(beamfomer="matched"), "did you mean beamformer"),
        (lambda: Scheme.named("uniform"), "did you mean .*uniform"),
        (lambda: Scheme.named("tuned_coded"), r"cclib.tune\(scenario"),
        (lambda: Scheme("a", lambda snr: snr), r"placement rule must take .* but it takes \(snr\)"),
        (lambda: Scheme("a", delivery=lambda h, m: 1), r"\(channels, cached, scenario\)"),
        (lambda: Scheme("a", beamformer=lambda h: h), r"\(channels, sizes, interference\)"),
    ],
)
def test_a_wrong_name_or_argument_gets_an_error_that_names_the_right_one(make, message):
    with pytest.raises(cclib.InputError, match=message):
        make()


def test_rules_are_told_their_schemes_streams():
    def placement(snr, scenario, cells):
        return cclib.allocate_memory(cells.rates, 33, users=8, antennas=scenario.streams)

    def delivery(channels, cached, scenario):
        return cclib.delivery_time(channels, cached, streams=scenario.streams)

    schemes = [Scheme("built in", streams=2), Scheme("rules", placement, delivery, streams=2)]
    built_in, rules = cclib.simulate(SMALL, schemes)["delivery_time"].to_numpy().reshape(2, -1)
    assert rules == pytest.approx(built_in, rel=1e-9)


def test_a_decorated_rule_may_show_other_arguments_than_it_takes():
    def inner(channels):
        return len(channels)

    rule = functools.wraps(inner)(lambda channels, cached, scenario: inner(channels))
    assert set(cclib.simulate(SMALL, Scheme("mine", delivery=rule))["delivery_time"]) == {8}


def test_describe_says_who_knows_the_crowd():
    other = cclib.Occupancy([(8, 8)], radius_m=2, background=0.1)
    schemes = ["multi_user_coded", Scheme("aware", occupancy=CROWD), Scheme("wrong", occupancy=other)]
    table = cclib.describe(SMALL.replace(occupancy=CROWD), schemes)
    assert table["knows_crowd"].tolist() == ["no", "yes", "another"]
    assert "knows_crowd" not in cclib.describe(SMALL)


def test_cells_that_nobody_visits_get_no_memory():
    crowd = cclib.Occupancy([(15, 15)], radius_m=1, background=0)
    scenario = Scenario(occupancy=crowd, cache_fraction=0.05)
    density = np.exp(-0.5 * ((scenario.venue().positions - 15) ** 2).sum(axis=1))
    visited = density / density.sum() >= 1e-9
    assert ((Scheme("aware", occupancy=crowd).allocate(scenario) > 0) == visited).all()
    assert crowd.probabilities(scenario.venue()).sum() == pytest.approx(1, abs=1e-12)


def test_estimation_error_with_several_transmitters_warns():
    two = [(5, 5), (20, 20)]
    with pytest.warns(cclib.ResultWarning, match="error of the strongest") as caught:
        Scenario(transmitters=two).replace(csi_error=0.1)
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        Scenario(transmitters=two[:1], csi_error=0.1)


def test_a_search_keeps_no_map_or_crowd_alive():
    venue, crowd = cclib.synthetic_floor(), cclib.Occupancy([(3, 3)], radius_m=1, background=0.1)
    found = cclib.tune(Scenario(users=4, antennas=2, radio_map=venue, occupancy=crowd), "tuned_unicast")
    assert found.occupancy is crowd
    alive = weakref.ref(venue), weakref.ref(crowd)
    del venue, crowd, found
    gc.collect()
    assert [reference() for reference in alive] == [None, None]


def test_the_allocation_waits_while_another_thread_uses_cvxpy(monkeypatch):
    import cvxpy as cp

    from cclib.paper import solving

    held, solve = [], cp.Problem.solve
    monkeypatch.setattr(
        cp.Problem, "solve", lambda *a, **k: held.append(solving._LOCK.locked()) or solve(*a, **k)
    )
    cclib.allocate_memory([1, 2, 3], 1, users=4, antennas=2, solver="cvxpy")
    assert held == [True, True]


def test_the_entry_that_the_manual_shows_is_all_that_a_new_built_in_scheme_takes(tmp_path):
    entry = re.search(r'    "zero_forcing_coded".*?\n    \),\n', (ROOT / "docs/layout.md").read_text(), re.S)[
        0
    ]
    table = (ROOT / "cclib/study/built_in.py").read_text().replace("BUILT_IN = {\n", "BUILT_IN = {\n" + entry)
    (tmp_path / "table.py").write_text(table)
    program = """if True:
        import sys, table
        sys.modules["cclib.study.built_in"] = table
        import cclib
        scenario = cclib.Scenario(4, 2, drops=2)
        times = cclib.simulate(scenario, ["zero_forcing_coded", cclib.Scheme("a", beamformer="zero_forcing")])
        print(times["delivery_time"].nunique(), cclib.plot_cdf(times).axes[0].lines[0].get_label())
        print(cclib.simulate(scenario)["scheme"].nunique(), cclib.audit.__name__)
    """
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "2 Zero-forcing coded\n4 audit\n", done.stderr
