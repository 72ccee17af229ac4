"""Trying schemes on a training sample, as every search does."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from cclib.errors import PilotError
from cclib.running.execution import Tick, run_jobs
from cclib.running.study import Score, Study
from cclib.running.work import NEVER_S
from cclib.study.assembly import check_fits
from cclib.study.scheme import Scheme

Widening = Callable[[Sequence[Scheme]], list[Scheme]]


class Trials(NamedTuple):
    """Runs candidates on `workers` threads, and tells `tick` of its progress."""

    workers: int | None
    tick: Tick

    def scores(self, study: Study, schemes: Sequence[Scheme]) -> list[Score]:
        """Each scheme's score, on the same drops or walks."""
        study.check_total(study.size() * len(schemes))
        for scheme in schemes:
            check_fits(scheme, study.placed)
        return study.scores(run_jobs(study.jobs(schemes), self.workers, self.tick))

    def best(self, study: Study, candidates: Iterable[Scheme], keep: int) -> list[Scheme]:
        """The best few candidates, in order. Of equals, the first listed comes first."""
        return [scheme for scheme, _ in self._ranked(study, candidates)[:keep]]

    def winners(
        self,
        study: Study,
        candidates: Sequence[Scheme],
        kept: tuple[int, int],
        widenings: tuple[Widening, Widening] = (list, list),
    ) -> list[Scheme]:
        """A search in three stages, each with fewer candidates and a larger sample. Several winners tie.

        After each of the first two stages, the best `kept` go on, with what that stage's widening adds.
        """
        for stage, (keep, widen) in enumerate(zip(kept, widenings, strict=True)):
            if len(candidates) > keep:
                candidates = self.best(study.for_training(stage), candidates, keep)
            candidates = widen(candidates)
        ranked = self._ranked(study.for_training(2), candidates)
        _, best_score = ranked[0]
        return [scheme for scheme, score in ranked if score == best_score]

    def _ranked(self, study: Study, candidates: Iterable[Scheme]) -> list[tuple[Scheme, Score]]:
        """The candidates that can run, the best first, with their scores."""
        schemes: list[Scheme] = []
        for scheme in candidates:
            if scheme not in schemes:
                schemes.append(scheme)
        scored = zip(schemes, self.scores(study, schemes), strict=True)
        can_run = [(scheme, score) for scheme, score in scored if NEVER_S not in score]
        if not can_run:
            raise PilotError(
                "no candidate can run, since the pilots of each would fill the air. Lower pilot_share or "
                "pilot_s, or give candidates that serve fewer users at once"
            )
        return sorted(can_run, key=lambda pair: pair[1])
