"""What a study asks of a delivery. `scheme.delivery_of` picks the kind."""

from typing import Any, NamedTuple, Protocol

from cclib.checks import BoolArray, ComplexArray, FloatArray, IntArray
from cclib.paper.mlpda import MLPDA


class Drops(NamedTuple):
    """D drops of K users, as a delivery gets them."""

    channels: ComplexArray  # (D, K, L)
    cached: FloatArray  # (D, K)
    seeds: IntArray  # (D,) for sampling a drop's transmissions


class Delivery(Protocol):
    """A scheme's delivery in one scenario. The defaults suit one without arrays."""

    microseconds: float  # a rough guess at one drop's cost, to size chunks and previews

    def times(self, drops: Drops) -> tuple[FloatArray, BoolArray]:
        """(D,) times if a file takes 1 at 1 bit/s/Hz, and which of them are estimates."""

    def arrays(self) -> list[MLPDA]:
        """Its arrays, built in full."""
        return []

    def price(self, cached: FloatArray) -> dict[str, Any]:
        """Those of streams, dof and subpacketization that it has, for the (rooms, S) fractions `cached`."""
        return {}
