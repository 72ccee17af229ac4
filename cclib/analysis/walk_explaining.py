"""One room of a walk, round by round."""

from __future__ import annotations

import pandas as pd

from cclib import checks
from cclib.running.resolving import resolved
from cclib.running.stateless import minding_schedulers
from cclib.running.tuning import Searcher
from cclib.running.walk_study import WalkStudy
from cclib.study.scenario import Scenario, checked
from cclib.study.scheme import Scheme
from cclib.walks.paths import Walks
from cclib.walks.predictors import PredictorChoice
from cclib.walks.recording import Recording, record
from cclib.walks.settings import WalkSettings


def record_room(scenario: Scenario, scheme: str | Scheme, settings: WalkSettings, room: int) -> Recording:
    """Run one of the rooms that `simulate_walks` reports on."""
    room = checks.count("room", room, 0, checked(scenario).rooms - 1)
    study = WalkStudy(scenario, settings)
    study.size()  # which refuses a walk that is too large
    study.doubt()
    [chosen] = resolved(study, [scheme], Searcher())
    with minding_schedulers([chosen]):
        return record(study.job(chosen).walk([room]))


def explain_walk(
    scenario: Scenario,
    scheme: str | Scheme,
    walks: Walks | None = None,
    room: int = 0,
    *,
    lookahead_s: float = 0,
    kept_files: int = 1,
    warm_up_s: float = 0,
    predictor: PredictorChoice = "straight",
) -> pd.DataFrame:
    """The rounds in one room of `simulate_walks`, with a row for each user who is sent anything in each.

    The other arguments are those of `simulate_walks`. Rounds that end within the warm-up are left out.

    Columns
    -------
    round, start_s, duration_s
        Its number from 0, and when and for how long it is on the air.
    user, cell, snr_db
        Who is served, the cell that it stands in as the round starts, and that cell's mean SNR.
    file, size
        The cell whose file it is sent, and the share of that file.
    due_s
        The time until the predictor has the user in that file's cell. It is 0 if the user is there.
    used
        Whether the user then stood in that file's cell while holding it. If not, the prediction was wrong,
        the user walked on before the file was whole, or the walk ended first.
    estimated
        Whether the round's duration is only an estimate, as that of a drop can be.
    """
    settings = WalkSettings(walks, lookahead_s, kept_files, warm_up_s, predictor)
    table = pd.DataFrame(record_room(scenario, scheme, settings, room).services)
    after_warm_up = table["start_s"] + table["duration_s"] > settings.warm_up_s
    return table[after_warm_up].reset_index(drop=True)
