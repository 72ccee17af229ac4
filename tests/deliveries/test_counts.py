"""A delivery's shortcut counts the transmissions that it lists."""

import numpy as np
import pytest

import cclib
from cclib import Scenario, Scheme
from cclib.deliveries.interface import Delivery
from cclib.running.chunks import Job

SCHEMES = [
    Scheme("coded", streams=2),
    Scheme("unicast", delivery="unicast"),
    Scheme("scheduled", delivery="scheduled"),
    Scheme("partition", parts=4, streams=1),
    Scheme("uneven partition", "uniform", parts=3, streams=2),
    Scheme("multicast", multicast=True, floor_level=2, top_level=2),
    Scheme("own", delivery=[cclib.cyclic_array(14, 2, 2)]),
]


@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: scheme.name)
def test_the_count_leaves_out_transmissions_to_users_who_lack_nothing(scheme):
    scenario = Scenario(users=14, antennas=3, drops=8, room_size_m=10)
    [(assembled, drops, _)] = Job(scenario, (scheme,)).draw(np.arange(8))
    complete = np.random.default_rng(0).random((8, 14)) < np.linspace(0, 1, 8)[:, None]
    drops.cached[complete] = 1
    delivery = assembled.delivery
    listed = Delivery.times(delivery, drops).transmissions
    assert delivery.times(drops).transmissions.tolist() == listed.tolist()
    assert delivery.times(drops).services == pytest.approx(Delivery.times(delivery, drops).services)
    assert listed[-1] == 0 and len(set(listed)) > 3
