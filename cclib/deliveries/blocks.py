"""Channels that change, and the airtime that measuring them takes.

Time is cut into *blocks*, and each has fresh fading. Let T_b be the time that a whole delivery would take on
the channels of block b. In a time dt of that block, the delivery gets dt / T_b of the way. This is its pace.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cclib.checks import BoolArray, FloatArray, IntArray
from cclib.deliveries.interface import Timing
from cclib.errors import PilotError

MOST_BLOCKS = 32  # that a delivery is followed through. The rest of it goes at their mean pace.
BLOCKS_IN_A_SEARCH = 4
_ROUNDING = 1e-9  # of a block


class Progress(NamedTuple):
    """How D deliveries went."""

    in_blocks_s: FloatArray  # (D, blocks) the time spent in each block, from the one in which it started
    rest_s: FloatArray  # (D,) the time after those blocks

    @property
    def seconds(self) -> FloatArray:
        return self.in_blocks_s.sum(axis=1) + self.rest_s

    @property
    def estimated(self) -> BoolArray:
        return self.rest_s > 0


class Clock(NamedTuple):
    """A scenario's blocks and its sounding."""

    coherence_s: float
    sounding_s: float | None = None
    user_pilot_s: float = 0.0  # for measuring all of one user's antennas
    most_blocks: int = MOST_BLOCKS

    def block_at(self, time_s: FloatArray) -> IntArray:
        """The blocks that are running at these times."""
        return np.floor(time_s / self.coherence_s + _ROUNDING).astype(np.int64)

    def sounding_share(self, users: IntArray, timing: Timing, airtime_s: FloatArray) -> FloatArray:
        """The share of the air that sounding takes in deliveries to so many users.

        All of them are measured once in a block, and those on the air every `sounding_s`. Where transmissions
        are shorter than that, several of them need fresh measurements in that time.
        """
        per_second = users / self.coherence_s
        if self.sounding_s is not None:
            with np.errstate(divide="ignore", invalid="ignore"):  # there may be nothing to send
                at_once = timing.services / timing.transmissions
                in_an_interval = timing.services * self.sounding_s / airtime_s
            on_air = np.minimum(users, np.fmax(at_once, in_an_interval))
            per_second = per_second + np.nan_to_num(on_air) / self.sounding_s
        share = self.user_pilot_s * per_second
        if (share > 1 - 1e-9).any():
            raise PilotError(
                f"sounding would fill the air: measuring {users[share.argmax()]} users would take "
                f"{share.max():.3g} of it. Lower pilot_s or receive_antennas, or raise sounding_s "
                "or coherence_s"
            )
        return share

    def follow(self, start_s: FloatArray, whole_s: Callable[[IntArray, int], FloatArray]) -> Progress:
        """Follow D deliveries from these times on, block by block.

        `whole_s(some, step)` gives T_b for some of the deliveries, `step` blocks after each one's first.
        """
        count = len(start_s)
        in_blocks_s = np.zeros((count, self.most_blocks))
        left = np.ones(count)  # of each delivery
        pace_sum = np.zeros(count)
        span_s = (self.block_at(start_s) + 1) * self.coherence_s - start_s

        going = np.arange(count)
        for step in range(self.most_blocks):
            block_s = whole_s(going, step)
            needed_s = left[going] * block_s
            in_blocks_s[going, step] = np.minimum(needed_s, span_s[going])
            goes_on = needed_s > span_s[going]
            going = going[goes_on]
            if going.size == 0:
                break
            pace = 1 / block_s[goes_on]
            left[going] -= pace * span_s[going]
            pace_sum[going] += pace
            span_s[going] = self.coherence_s

        rest_s = np.zeros(count)
        rest_s[going] = left[going] / (pace_sum[going] / self.most_blocks)
        return Progress(in_blocks_s, rest_s)
