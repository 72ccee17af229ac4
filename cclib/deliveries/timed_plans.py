"""The public LAPDA: the paper's, with plans that the link can time."""

from __future__ import annotations

import dataclasses

from numpy.typing import ArrayLike

from cclib import checks
from cclib.checks import ComplexArray
from cclib.deliveries.own_arrays import require_single_antenna
from cclib.errors import InputError
from cclib.link.directions import Beamformer
from cclib.link.kernels.batch import Batch
from cclib.link.kernels.price import Price
from cclib.link.modem import Modem
from cclib.link.receivers import Channels
from cclib.link.timing import Link
from cclib.paper.lapda import LocationAwareArrays
from cclib.paper.mlpda import MLPDA
from cclib.paper.plan import BasePlan, Plan, SharingPlan


class Timed(BasePlan):
    """What a plan gains once the channels are known."""

    @property
    def _any_array(self) -> MLPDA:
        """One of the plan's arrays, which are all made for the same antennas."""
        array, _ = self.layout[0][0]
        return array

    def checked_channels(self, channels: ArrayLike) -> ComplexArray:
        """`channels` as a (K, L) array that suits this plan. It may have more antennas than the arrays."""
        matrix = checks.channel_matrix(channels)
        antennas = self._any_array.antennas
        if len(matrix) != len(self.locations) or matrix.shape[1] < antennas:
            raise InputError(
                f"channels must have shape ({len(self.locations)}, {antennas}), or more antennas, "
                f"got {matrix.shape}"
            )
        for phase in self.phases:
            checks.require_reachable(matrix, phase.loads)
        return matrix

    def delivery_time(
        self,
        channels: ArrayLike,
        *,
        solver: str = "duality",
        beamformer: Beamformer = "optimal",
        multicast: bool = False,
        snr_gap_db: float = 0,
        max_rate: float | None = None,
    ) -> float:
        """T_T for the (K, L) `channels`, with every transmission solved on its own, as by `beamform`.

        With `multicast`, each is one codeword in place of a beam for each user.
        """
        matrix = self.checked_channels(channels)
        multicast = checks.truth("multicast", multicast)
        link = Link(solver, beamformer, multicast, price=Price(Modem.of(snr_gap_db, max_rate)))
        if multicast:
            require_single_antenna(self._any_array)
        batches = (Batch.of_array(phase.common, phase.loads) for phase in self.phases)
        return float(link.total(Channels.of(matrix[:, None]), batches).time)


class TimedPlan(Plan, Timed):
    __doc__ = Plan.__doc__


class TimedSharingPlan(SharingPlan, Timed):
    __doc__ = SharingPlan.__doc__


class LAPDA(LocationAwareArrays):
    """A placement for every cell, whose arrays satisfy Definition 2.

    Parameters
    ----------
    arrays
        One `MLPDA` for each cell. With `cached`: a family of them, one for each cache fraction.
    cached : (S,), optional
        m(s) for each cell. A cell between two of the family's fractions shares its memory between those
        two arrays (Appendix B). The family need not hold the fractions 0 and 1.

    Attributes
    ----------
    cached : (S,)
        m(s).
    """

    def plan(self, locations: ArrayLike) -> TimedPlan | TimedSharingPlan:
        """Plan the delivery to users in the cells `locations`, of shape (K,), or raise a `MappingError`."""
        plan = super().plan(locations)
        fields = {field.name: getattr(plan, field.name) for field in dataclasses.fields(plan)}
        return TimedPlan(**fields) if isinstance(plan, Plan) else TimedSharingPlan(**fields)
