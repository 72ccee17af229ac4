"""What a study asks of a delivery. `study/assembly.py` picks the kind.

A delivery says who is sent how much, and who disturbs whom. Its link says how long that takes.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from cclib.checks import BoolArray, ComplexArray, FloatArray, IntArray
from cclib.errors import InputError
from cclib.link.kernels.batch import Batch
from cclib.link.receivers import Channels
from cclib.link.timing import Link, Total
from cclib.paper.mlpda import MLPDA


class Whereabouts(NamedTuple):
    """Where a drop's users stand, and what else a delivery rule with a fourth argument is told of it."""

    cells: IntArray  # (K,) the cell that each user stands in
    positions: FloatArray  # (K, 2) of those cells, in metres
    snr_db: FloatArray  # (K,) their mean SNR per antenna
    rng: np.random.Generator  # depends only on the seed and the drop
    name: str  # as in "drop 3"
    room: int
    # These two change from block to block, and are filled in as the rule is called.
    block: int = 0
    matrices: ComplexArray | None = None  # (K, G, L)


class Drops(NamedTuple):
    """D drops of K users, as a delivery gets them."""

    channels: Channels  # (D, K)
    cached: FloatArray  # (D, K)
    seeds: IntArray  # (D,) for sampling a drop's transmissions
    about: Callable[[int], Whereabouts]
    # (D, K) how much of what a user lacks is sent now, where a scheduler holds some back. None means all.
    shares: FloatArray | None = None
    blocks: IntArray | None = None  # (D,) that the channels belong to. None means 0.

    def in_blocks(self, some: IntArray, blocks: IntArray, channels: Channels) -> "Drops":
        """Some of the drops, with their channels in these blocks."""
        shares = None if self.shares is None else self.shares[some]
        return Drops(
            channels, self.cached[some], self.seeds[some], lambda d: self.about(some[d]), shares, blocks
        )

    @property
    def sizes(self) -> FloatArray:
        """(D, K) what each user is sent in all, in files."""
        lacking = 1 - self.cached
        return lacking if self.shares is None else lacking * self.shares

    def scaled(self, d: int, batch: Batch) -> Batch:
        """Transmissions that would complete the files of the d-th drop, cut down to the users' shares."""
        if self.shares is None:
            return batch
        return batch._replace(sizes=batch.sizes * self.shares[d, batch.users])


class Timing(NamedTuple):
    """What the delivery of D drops takes. Each field is that of `Total`, with the shape (D,)."""

    times: FloatArray  # with pilots, if a whole file takes 1 at 1 bit/s/Hz
    estimated: BoolArray  # whether the time comes from a sample of the transmissions
    transmissions: FloatArray  # all that send anything, as floats since there can be over 2^63
    services: FloatArray

    @classmethod
    def zeros(cls, drops: int) -> "Timing":
        """A timing to be filled in."""
        return cls(np.zeros(drops), np.zeros(drops, bool), np.zeros(drops), np.zeros(drops))

    @classmethod
    def of(cls, totals: list[Total]) -> "Timing":
        """The timing of drops with these totals."""
        timing = cls.zeros(len(totals))
        for column, values in zip(timing, zip(*totals, strict=True), strict=False):
            column[:] = values
        return timing


class OnlyATime(InputError):
    """A delivery was asked for transmissions, and has none."""


class Delivery(Protocol):
    """A scheme's delivery in one scenario. One that lists its transmissions needs no other method."""

    link: Link

    @property
    def has_curves(self) -> bool:
        """Whether its times come from the fast path."""
        return False

    def transmissions(self, drops: Drops, d: int) -> Iterator[Batch]:
        """The transmissions that complete the files of the d-th of the drops, in order."""
        raise OnlyATime("a lower limit is only a time, and has no transmissions")

    def total(self, drops: Drops, d: int) -> Total:
        """What the d-th drop comes to."""
        return self.total_of(self.transmissions(drops, d), drops, d)

    def total_of(self, planned: Iterable[Batch], drops: Drops, d: int) -> Total:
        """The sum over transmissions that would complete the files of the d-th drop."""
        return self.link.total(drops.channels.at(d), (drops.scaled(d, batch) for batch in planned))

    def times(self, drops: Drops) -> Timing:
        """The totals of all drops. A kind of delivery may know a faster way to them."""
        return Timing.of([self.total(drops, d) for d in range(len(drops.cached))])

    def arrays(self) -> list[MLPDA]:
        """Its arrays, built in full."""
        return []

    def description(self, cached: FloatArray) -> dict[str, Any]:
        """The columns of `describe` that it can fill, for the (rooms, S) fractions `cached`."""
        return {}
