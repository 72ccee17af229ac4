"""A rough guess at what a scheme costs to simulate. It sizes chunks and previews, and changes no result."""

import numpy as np

from cclib.deliveries.interface import Delivery
from cclib.deliveries.sampling import SUMMED_IN_A_STUDY
from cclib.study.assembly import assemble
from cclib.study.scenario import Scenario
from cclib.study.scheme import Scheme

_CVXPY, _USERS_RULE, _USERS_BEAMFORMER = 1e7, 5_000, 200


def microseconds(scheme: Scheme, scenario: Scenario, training: bool) -> float:
    """The cost of one drop."""
    assembled = assemble(scheme, scenario, training)
    blocks = 1.0
    if assembled.clock is not None:  # a delivery takes about as long as a file at 1 bit/s/Hz
        blocks = min(1 + scenario.seconds / assembled.clock.coherence_s, assembled.clock.most_blocks)
    return blocks * _in_one_block(scheme, scenario, assembled.delivery)


def _in_one_block(scheme: Scheme, scenario: Scenario, delivery: Delivery) -> float:
    """A guess from the transmissions that the delivery describes, and the way that its link solves them."""
    if scenario.solver == "cvxpy":
        return _CVXPY
    if callable(scheme.delivery):
        return _USERS_RULE
    # Users mostly hold less than the mean, and a full cache would have no transmissions at all.
    typical = np.array([[min(scenario.cache_fraction, 1 / 3)]])
    described = delivery.description(typical)
    transmissions = min(described.get("transmissions", 0), SUMMED_IN_A_STUDY)
    if delivery.has_curves or not transmissions:
        return 5 * scenario.users * scheme.layers + 2 * transmissions
    streams = described["dof"] * scheme.layers
    each = 5 * streams + streams**2 / 4
    if callable(scheme.beamformer):
        each += _USERS_BEAMFORMER
    return 300 + 10 * scenario.users + transmissions * each
