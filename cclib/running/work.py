"""What threads, clusters and checkpoints ask of a piece of work, be it a study's drops or its walks."""

from collections.abc import Iterator, Sequence
from typing import Any, Protocol, TypeVar

from numpy.typing import NDArray

from cclib.study.scenario import Scenario

# Places in a job's order of work, rising. A place is a drop, or a room of walkers. A chunk's are a range.
Places = Sequence[int]

# What some places gave: a structured array, in the order of its field "place". A place may have many rows.
Rows = NDArray[Any]

# In training, the time of a candidate whose pilots would fill the air. The search then passes over it.
NEVER_S = 1e100

MOST_CELLS = 4_000_000  # in all the rooms of one chunk, for its memory

Result_co = TypeVar("Result_co", covariant=True)


class Work(Protocol[Result_co]):
    """A job. Its fields hold all that decides its result, since they make the key for resuming."""

    @property
    def scenario(self) -> Scenario: ...

    @property
    def checked_places(self) -> int:
        """How many stored places must come out the same again before a run is resumed."""

    def spans(self) -> Iterator[range]:
        """The chunks. They do not depend on the workers, so a later run can reuse them."""

    def run(self, places: Places) -> Rows:
        """Compute these places. Each gives the same rows, whichever others are computed with it."""

    def gather(self, chunks: list[Rows]) -> Result_co:
        """The result, from all chunks in any order."""


Task = tuple[Work[Any], Places]


def even_spans(places: int, chunks: int) -> Iterator[range]:
    """The places, cut into chunks of nearly equal size. There can be millions, so they come one by one."""
    for chunk in range(chunks):
        yield range(chunk * places // chunks, (chunk + 1) * places // chunks)
