"""What a study asks of a delivery. `scheme.delivery_of` picks the kind."""

from typing import Any, Protocol

from cclib.checks import BoolArray, ComplexArray, FloatArray, IntArray
from cclib.paper.mlpda import MLPDA


class Delivery(Protocol):
    """A scheme's delivery in one scenario. The defaults suit one without arrays."""

    microseconds: float  # a rough guess at one drop's cost, to size chunks and previews

    def times(
        self, channels: ComplexArray, cached: FloatArray, seeds: IntArray
    ) -> tuple[FloatArray, BoolArray]:
        """The normalised times of D drops, and which are estimates. Shapes: (D, K, L), (D, K) and (D,)."""

    def arrays(self) -> list[MLPDA]:
        """Its arrays, built in full."""
        return []

    def price(self, cached: FloatArray) -> dict[str, Any]:
        """Those of streams, dof and subpacketization that it has, for the (rooms, S) fractions `cached`."""
        return {}

    def transmissions(self, cached: FloatArray) -> list[tuple[int, int]]:
        """For each sub-phase of one drop, how many transmissions are solved, and the users in each."""
        return []
