"""`explain` lists the very transmissions whose times a study sums."""

import numpy as np
import pytest

import cclib
from cclib import Scenario, Scheme

SCENARIO = Scenario(users=8, antennas=2, cache_fraction=0.4, drops=4, rooms=3, room_size_m=10, file_mbit=50)


def pairs(channels, cached, scenario, drop):
    for users in np.argsort(drop.snr_db).reshape(-1, 2):
        yield users, 1 - cached[users]


SCHEMES = [
    Scheme("coded"),
    Scheme("unicast", "single_user", "unicast"),
    Scheme("top level", streams=1, top_level=2),
    Scheme("zero forcing", beamformer="zero_forcing"),
    Scheme("own beamformer", beamformer=lambda channels, *_: channels / abs(channels)),
    Scheme("partition", parts=3, streams=1),
    Scheme("scheduled", delivery="scheduled"),
    Scheme("multicast", multicast=True),
    Scheme("multicast partition", parts=3, multicast=True),
    Scheme("own arrays", delivery=[cclib.cyclic_array(8, 2, 2)]),
    Scheme("own multicast", delivery=[cclib.cyclic_array(8, 1, 1)], multicast=True),
    Scheme("rule", delivery=pairs),
]


@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: scheme.name)
def test_durations_sizes_and_powers_add_up(scheme, scenario=SCENARIO):
    for row in cclib.simulate(scenario, scheme).itertuples():
        table, drop = cclib.explain(scenario, scheme, row.drop), scenario.drop(row.drop)
        each = table.groupby("transmission")
        durations = each["duration_s"].first()
        assert durations.sum() == pytest.approx(row.delivery_time, rel=3e-6)
        assert each["start_s"].first().to_numpy() == pytest.approx(durations.cumsum() - durations)
        lacking = 1 - scheme.allocate(scenario, drop.room)[drop.locations]
        assert np.bincount(table["user"], table["size"], 8) == pytest.approx(lacking, abs=1e-12)
        assert (table["cell"] == drop.locations[table["user"]]).all()
        assert table["rate"].to_numpy() == pytest.approx(np.log2(1 + 10 ** (table["sinr_db"] / 10)))
        needed = (scenario.seconds * table["size"] / table["rate"]).groupby(table["transmission"]).max()
        assert needed.to_numpy() == pytest.approx(durations)
        if scheme.multicast:
            assert table["power"].isna().all()
        else:
            assert each["power"].sum().to_numpy() == pytest.approx(1)


def test_two_users_apart_share_the_power_in_inverse_proportion_to_their_gains():
    venue = cclib.ChannelMap([[0, 0], [5, 0]], [[1, 0], [0, 3]])
    table = cclib.explain(Scenario(2, 2, 0, radio_map=venue), "multi_user_unicast").sort_values("cell")
    assert table["power"].tolist() == pytest.approx([0.9, 0.1], rel=1e-5)
    assert table["duration_s"].tolist() == pytest.approx([1 / np.log2(1.9)] * 2, rel=1e-5)


def test_a_drop_with_nothing_to_send_has_an_empty_table():
    table = cclib.explain(SCENARIO.replace(cache_fraction=1), "multi_user_coded")
    assert table.empty and list(table) == list(cclib.explain(SCENARIO, "multi_user_coded"))


def test_a_drop_that_a_study_estimates_says_so():
    scenario = Scenario(users=13, antennas=1, cache_fraction=4 / 13, drops=1)
    with pytest.warns(cclib.ResultWarning, match="from a sample"):
        table = cclib.explain(scenario, "uniform_coded")
    estimate = cclib.simulate(scenario, "uniform_coded")["delivery_time"].item()
    assert table.groupby("transmission")["duration_s"].first().sum() == pytest.approx(estimate, rel=0.02)


@pytest.mark.parametrize(
    "scenario, scheme, drop, message",
    [
        (Scenario(antennas=1), "uniform_coded", 0, "too many transmissions"),
        (Scenario(users=1000), "uniform_coded", 0, "too many transmissions"),
        (SCENARIO, "uniform_coded_floor", 0, "only a time"),
        (SCENARIO, "uniform_coded_bound", 0, "only a time"),
        (SCENARIO, Scheme("mine", delivery=lambda *_: 1), 2, "drop 2 of scheme 'mine' .* only a time"),
        (SCENARIO, "uniform_coded", 4, "drop must be between 0 and 3"),
    ],
)
def test_what_cannot_be_listed_is_refused(scenario, scheme, drop, message):
    with pytest.raises(cclib.InputError, match=message):
        cclib.explain(scenario, scheme, drop)
