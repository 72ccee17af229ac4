"""The statements of the paper's simulation section, each as a ratio that is computed and then judged."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cclib.analysis.doubts import warn_if_few, warn_if_few_rooms
from cclib.analysis.intervals import Sample, interval, ratio
from cclib.checks import FloatArray
from cclib.errors import InputError
from cclib.running.simulation import sweep
from cclib.study.scenario import Scenario, checked
from cclib.study.scheme import PAPER_SCHEMES, Scheme

SINGLE, MULTI, PROPOSED, UNIFORM = PAPER_SCHEMES.values()
SINGLE_CODED = Scheme("single_user_coded", "single_user", "coded")
MULTICAST = Scheme("multicast", multicast=True)
FOOTNOTE = 0  # in place of a figure's number

HOLDS, FAILS, UNDECIDED = "holds", "does not hold", "too close to call"
_SOLVER_ERROR = 1e-5  # two schemes with the same time can differ by this much

# A scheme's percentile with its plausible values, with some fields of the scenario changed.
Tail = Callable[..., FloatArray]


class Claim(NamedTuple):
    """A statement holds if its ratio is below `limit`."""

    figure: int
    statement: str
    measure: str
    limit: float
    ratio: Callable[[Tail], FloatArray]


def _against_best(p95: Tail, scheme: Scheme, **point: float) -> FloatArray:
    """A scheme's time over that of the fastest of the paper's other schemes."""
    others = [p95(other, **point) for other in PAPER_SCHEMES.values() if other != scheme]
    return ratio(p95(scheme, **point), np.min(others, axis=0))


def _spreads(p95: Tail) -> FloatArray:
    """The widest spread, p95 / p5, of a location-aware scheme, over that of uniform placement."""
    spread = {scheme: ratio(p95(scheme), p95(scheme, percentile=5)) for scheme in PAPER_SCHEMES.values()}
    return ratio(np.max([spread[SINGLE], spread[MULTI], spread[PROPOSED]], axis=0), spread[UNIFORM])


def _worse_unicast(p95: Tail, **point: float) -> FloatArray:
    return np.maximum(p95(SINGLE, **point), p95(MULTI, **point))


# The paper's words are qualitative. The limits read "just as well" as within 5 %, "almost as well" as
# within 10 %, and "much more effective" as at least 20 % faster. Each claim is tried at the end of its sweep.
CLAIMS = (
    Claim(3, "Uniform placement varies the most", "widest other p95/p5 over uniform's", 1, _spreads),
    Claim(
        3,
        "Location-aware placement beats uniform even without coding",
        "worse unicast / uniform",
        1,
        lambda p95: ratio(_worse_unicast(p95), p95(UNIFORM)),
    ),
    Claim(
        3,
        "Without coding, single-user placement beats multi-user",
        "single-user / multi-user unicast",
        1,
        lambda p95: ratio(p95(SINGLE), p95(MULTI)),
    ),
    Claim(
        3,
        "With coding, multi-user placement beats single-user",
        "multi-user coded / single-user coded",
        1,
        lambda p95: ratio(p95(PROPOSED), p95(SINGLE_CODED)),
    ),
    Claim(
        3,
        "The proposed scheme is best",
        "multi-user coded / best other",
        1,
        lambda p95: _against_best(p95, PROPOSED),
    ),
    Claim(
        4,
        "At small σ, uniform placement does just as well",
        "uniform / multi-user coded, σ = 0 dB",
        1.05,
        lambda p95: ratio(p95(UNIFORM, shadowing_db=0), p95(PROPOSED, shadowing_db=0)),
    ),
    Claim(
        4,
        "At large σ, the proposed scheme is best",
        "multi-user coded / best other, σ = 12 dB",
        1,
        lambda p95: _against_best(p95, PROPOSED, shadowing_db=12),
    ),
    Claim(
        5,
        "At very low SNR, single-user placement is best",
        "single-user / best other, -15 dB",
        1,
        lambda p95: _against_best(p95, SINGLE, edge_snr_db=-15),
    ),
    Claim(
        5,
        "At high SNR, uniform placement is best",
        "uniform / best other, least of 30, 40, 50 dB",
        1,
        lambda p95: np.min([_against_best(p95, UNIFORM, edge_snr_db=snr) for snr in (30, 40, 50)], axis=0),
    ),
    Claim(
        6,
        "With many antennas, unicast does almost as well",
        "worse unicast / multi-user coded, L = 18",
        1.1,
        lambda p95: ratio(_worse_unicast(p95, antennas=18), p95(PROPOSED, antennas=18)),
    ),
    Claim(
        6,
        "With few antennas, the proposed scheme is far better",
        "multi-user coded / single-user, L = 2",
        0.8,
        lambda p95: ratio(p95(PROPOSED, antennas=2), p95(SINGLE, antennas=2)),
    ),
    Claim(
        7,
        "With little memory, local caching gain matters most",
        "single-user / best other, M/S = 0.05",
        1.05,
        lambda p95: _against_best(p95, SINGLE, cache_fraction=0.05),
    ),
    Claim(
        8,
        "The proposed scheme's lead widens with more users",
        "multi-user coded / best other, K = 72 over K = 12",
        1,
        lambda p95: ratio(_against_best(p95, PROPOSED, users=72), _against_best(p95, PROPOSED, users=12)),
    ),
    Claim(
        FOOTNOTE,
        "Multicast delivery is faster",
        "multicast / multi-user coded, neither tuned",
        1,
        lambda p95: ratio(p95(MULTICAST), p95(PROPOSED)),
    ),
)


def verdict(low: float, high: float, limit: float) -> str:
    """A claim holds or fails only if its whole interval says so."""
    if high < limit - _SOLVER_ERROR:
        return HOLDS
    if low > limit + _SOLVER_ERROR:
        return FAILS
    return UNDECIDED


def audit(scenario: Scenario, *, checkpoint: str | Path | None = None, client: Any = None) -> pd.DataFrame:
    """Test the statements of the paper's section V around `scenario`.

    Returns
    -------
    A row for each: figure (0 for the section's footnote), statement, measure (of 95th percentiles), ratio,
    the ends of its paired 95 % interval (low, high), the limit that the statement puts on it, and the
    verdict. Under 100 drops or ten rooms the intervals cannot be trusted, so every verdict is "too close to
    call", with a warning.
    """
    if checked(scenario).radio_map is not None or scenario.tx_power_dbm is not None:
        raise InputError(
            "the paper's claims vary shadowing_db and edge_snr_db, which a radio map or a link budget fixes"
        )

    @cache
    def sample(scheme: Scheme, **point: Any) -> Sample:
        fields: dict[str, Any] = {name: [value] for name, value in point.items()}
        return Sample(sweep(scenario, scheme, checkpoint=checkpoint, client=client, **fields))

    def p95(scheme: Scheme, percentile: float = 95, **point: float) -> FloatArray:
        return sample(scheme, **point).percentile(percentile)

    few_drops = warn_if_few(scenario.drops, [95])
    few_rooms = warn_if_few_rooms(scenario.rooms, scenario.drops)
    rows = []
    for claim in CLAIMS:
        value, low, high = interval(claim.ratio(p95))
        judged = UNDECIDED if few_drops or few_rooms else verdict(low, high, claim.limit)
        rows.append((claim.figure, claim.statement, claim.measure, value, low, high, claim.limit, judged))
    return pd.DataFrame(
        rows, columns=["figure", "statement", "measure", "ratio", "low", "high", "limit", "verdict"]
    )
