"""A gap and a cap reach every solver, beamformer, delivery and limit."""

import numpy as np
import pytest
from scipy import integrate, stats
from support import channels_of, rayleigh, reference

import cclib
from cclib import Scenario, Scheme

LINK = reference("link")
MODEM = {"snr_gap_db": 3, "max_rate": 2.5}
GAP = 10**0.3
SMALL = Scenario(users=6, antennas=2, drops=6, room_size_m=10, edge_snr_db=12, **MODEM)


@pytest.mark.parametrize("solver, tolerance", [("duality", 1e-6), ("cvxpy", 1e-4)])
@pytest.mark.parametrize("case", LINK["transmissions"])
def test_both_solvers_give_the_reference_times_and_their_beams_bear_out_the_rates(case, solver, tolerance):
    channels, sizes, heard = channels_of(case), np.array(case["sizes"]), np.array(case["interference"])
    modem = {name: case[name] for name in MODEM}
    beams = cclib.beamform(channels, sizes, heard, solver=solver, **modem)
    assert beams.time == pytest.approx(case["time"], rel=tolerance)
    assert np.linalg.norm(beams.vectors) == pytest.approx(1)
    for k, h in enumerate(channels):
        powers = [abs(np.vdot(h, v)) ** 2 for v in beams.vectors]
        sinr = powers[k] / (1 + np.dot(powers, heard[k]))
        rate = min(np.log2(1 + sinr / 10 ** (case["snr_gap_db"] / 10)), case["max_rate"] or np.inf)
        assert beams.rates[k] == pytest.approx(rate) and sizes[k] / rate <= beams.time * (1 + 1e-12)


@pytest.mark.parametrize("case", LINK["expected_rates"])
def test_the_reference_rates(case):
    modem = {name: case[name] for name in MODEM}
    assert cclib.expected_rate(case["snr"], case["antennas"], **modem) == pytest.approx(
        case["rate"], rel=1e-6
    )


@pytest.mark.parametrize("antennas", [1, 6, 40])
@pytest.mark.parametrize("cap", [0.05, 2.5, 7.4])
def test_a_capped_rate_is_the_integral_of_the_chance_to_exceed_each_rate(antennas, cap):
    snr = np.array([1e-2, 0.3, 5, 300, 1e9])
    expected = [
        integrate.quad(lambda r, s=s: stats.gamma.sf((2**r - 1) / s, antennas), 0, cap)[0] for s in snr
    ]
    assert cclib.expected_rate([0, *snr], antennas, max_rate=cap) == pytest.approx([0, *expected], rel=1e-7)


@pytest.mark.parametrize("solver", ["duality", "cvxpy"])
@pytest.mark.parametrize("gain, rate", [(2, np.log2(1 + 4 / GAP)), (30, 2.5)])
def test_a_lone_user_gets_the_modems_rate_from_every_function(solver, gain, rate):
    h, options = [[0, gain]], MODEM | {"solver": solver}
    plan = cclib.LAPDA([cclib.MLPDA([[0], [1]], 1)]).plan([0])
    times = [cclib.beamform(h, [0.5], [[0]], beamformer=b, **options).time for b in ("optimal", "matched")]
    times += [cclib.multicast(h, [0.5], **options).time, cclib.delivery_floor(h, [0.5], **MODEM)]
    times += [function(h, [0.5], **options) for function in (cclib.delivery_time, cclib.delivery_bound)]
    times += [plan.delivery_time(h, multicast=multicast, **options) for multicast in (False, True)]
    assert times == pytest.approx([0.5 / rate] * 8, rel=1e-4)


def test_a_gap_costs_more_than_as_much_less_power_unless_nothing_interferes():
    channels, sizes, everyone = rayleigh(np.random.default_rng(0), 3, 3), np.ones(3), np.ones((3, 3))
    for beamformer, least, most in [("optimal", 1.01, 2), ("zero_forcing", 1 - 1e-5, 1 + 1e-5)]:
        gap = cclib.beamform(channels, sizes, everyone, beamformer=beamformer, snr_gap_db=3).time
        weak = cclib.beamform(channels / np.sqrt(GAP), sizes, everyone, beamformer=beamformer).time
        assert least < gap / weak < most


def listing(channels, cached, scenario):
    yield from cclib.transmissions(channels, cached)


@pytest.mark.filterwarnings("error::cclib.ResultWarning")
@pytest.mark.parametrize(
    "scheme",
    [
        Scheme("coded"),
        Scheme("unicast", delivery="unicast"),
        Scheme("zero forcing", beamformer="zero_forcing"),
        Scheme("scheduled", delivery="scheduled"),
        Scheme("multicast", multicast=True),
        Scheme("arrays", delivery=[cclib.cyclic_array(6, 2, 2)]),
        Scheme("rule", delivery=listing),
    ],
    ids=lambda scheme: scheme.name,
)
def test_a_studys_time_is_the_sum_of_transmissions_at_the_modems_rates(scheme):
    scenario, capped = SMALL.replace(edge_snr_db=3, max_rate=1.6), []
    times = cclib.simulate(scenario, [scheme, scheme.bound()])["delivery_time"].to_numpy().reshape(2, -1)
    assert (times[1] <= times[0] * (1 + 1e-6)).all()
    for drop, time in enumerate(times[0]):
        table = cclib.explain(scenario, scheme, drop)
        rates = np.minimum(np.log2(1 + 10 ** ((table["sinr_db"] - 3) / 10)), 1.6)
        assert (table["size"] / rates).groupby(table["transmission"]).max().sum() == pytest.approx(
            time, rel=3e-6
        )
        capped += (rates == 1.6).tolist()
    assert 0 < np.mean(capped) < 1


def test_the_limits_of_a_study_have_the_gap_and_the_cap():
    times = cclib.simulate(SMALL, ["uniform_coded_floor", "uniform_coded_bound"])["delivery_time"]
    limits = cclib.delivery_floor, cclib.delivery_bound
    weak = [limit(SMALL.drop(d).channels / np.sqrt(GAP), [0.33] * 6) for limit in limits for d in range(6)]
    assert times.to_numpy() == pytest.approx(np.maximum(weak, 0.67 / 2.5), rel=2e-6)


def test_the_scheduler_pairs_large_loads_when_the_cap_decides():
    """All rates are at the cap, so a group takes as long as its largest load, whatever the directions."""
    venue = cclib.ChannelMap(
        [[0, 0], [2, 0], [4, 0], [6, 0]], 1e3 * np.array([[1, 0], [1, 0.1], [0, 1], [0.1, 1]])
    )
    scheme = Scheme("mine", lambda *_: [0, 0, 0.9, 0.9], "scheduled")
    times = cclib.simulate(Scenario(4, 2, 0.5, drops=3, radio_map=venue, max_rate=1), scheme)
    assert times["delivery_time"].tolist() == pytest.approx([1.1] * 3)


@pytest.mark.parametrize(
    "fields",
    [
        {"room_size_m": 2},
        {"room_size_m": 2, "rician_k_db": 6},
        {"room_size_m": 2, "transmitters": [(0, 0), (2, 2)]},
        {"radio_map": cclib.ChannelMap([[0, 0], [0.5, 0], [2, 0]], [[1, 2], [3, 4], [1, 1]])},
    ],
)
def test_placement_uses_the_mean_of_the_modems_rate(fields):
    from cclib.study.scenario_parts import errors_of, room_of
    from cclib.venues import draws

    scenario = Scenario(users=1, antennas=2, **MODEM, **fields)
    keys = draws.drop_keys(draws.root_key(1), np.zeros(200_000, np.int64), np.arange(200_000))
    room = room_of(scenario, 0)
    seats = room.seat(keys, 1, None)
    matrices, _ = errors_of(scenario).known(room, seats, np.zeros(1, int))
    cells, channels = seats.cells, matrices[:, :, 0]
    rates = np.minimum(np.log2(1 + np.linalg.norm(channels[:, 0], axis=1) ** 2 / GAP), 2.5)
    means = np.bincount(cells[:, 0], rates) / np.bincount(cells[:, 0])
    table = cclib.allocation_table(scenario, "single_user_unicast")
    assert table["rate"].to_numpy() == pytest.approx(means, rel=0.01)
    expected = cclib.allocate_memory(
        table["rate"], 0.33 * len(table), users=1, antennas=2, policy="single_user"
    )
    assert table["cached_single_user_unicast"].to_numpy() == pytest.approx(expected)


def test_a_rule_that_returns_only_a_time_warns_of_a_gap_or_a_cap():
    with pytest.warns(cclib.ResultWarning, match="'mine' returns only a time"):
        cclib.sweep(Scenario(drops=1), Scheme("mine", delivery=lambda *_: 1), max_rate=[None, 4])
