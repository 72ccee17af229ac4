"""Computing a few places twice, to see whether a user's functions are still, or elsewhere, the same."""

import dataclasses
from typing import Any

import numpy as np

from cclib.errors import InputError
from cclib.running.fingerprint import is_ours
from cclib.running.work import Rows, Work

_BETWEEN_MACHINES = 1e-6  # other processors round differently, and a solver may then stop a step later

_LIKELY_CAUSE = (
    "Most likely the worker has an older copy of a module or a file that a function of yours uses, as with a "
    "helper that is wrapped in functools.cache or imported inside the function. Give the workers the present "
    "files, and call client.restart()"
)


def agree(rows: Rows, other: Rows, tolerance: float) -> bool:
    """Whether two computations of the same places match, to a relative tolerance."""
    if len(rows) != len(other):
        return False
    fields = rows.dtype.names or ()
    return all(np.allclose(rows[field], other[field], rtol=tolerance, atol=0) for field in fields)


def has_users_function(value: Any) -> bool:
    """Whether a job, or a part of one, holds a function or an object whose code is not the library's."""
    brings_code = callable(value) or dataclasses.is_dataclass(value)
    if brings_code and not is_ours(value):
        return True
    if isinstance(value, tuple):
        return any(map(has_users_function, value))
    if dataclasses.is_dataclass(value):
        return any(has_users_function(getattr(value, field.name)) for field in dataclasses.fields(value))
    return False


@dataclasses.dataclass(frozen=True)
class SpotCheck:
    """What a few places of a job gave in the user's own process. Each worker must get the same."""

    places: list[int]
    rows: Rows

    def repeat(self, job: Work[Any]) -> None:
        """Compute the places with a worker's copy of the job, and refuse that copy if they differ."""
        try:
            rows = job.run(self.places)
        except Exception as error:
            raise InputError(
                f"work that succeeds here fails on a Dask worker ({error!r}). {_LIKELY_CAUSE}"
            ) from error
        if not agree(rows, self.rows, _BETWEEN_MACHINES):
            raise InputError(
                f"a Dask worker gets other times than this program does for the same work. {_LIKELY_CAUSE}. "
                "Or else a function draws random numbers that do not come from the rng that it is given"
            )


def spot_check(job: Work[Any]) -> SpotCheck:
    """Compute places that are spread evenly over the job, and that cost no more than one of its chunks."""
    chunk_size = len(next(job.spans()))
    count = min(job.checked_places, chunk_size)
    total = max(span.stop for span in job.spans())
    places = [int((number + 0.5) * total / count) for number in range(count)]
    return SpotCheck(places, job.run(places))
