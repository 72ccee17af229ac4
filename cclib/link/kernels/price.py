"""The price of sending: all that lies between Shannon's time for a transmission and its seconds.

A transmission with n streams, whose beams would need the time T at the modem's rates, takes

    T * file_s / (1 - n * pilot_share) + overhead_s
"""

from typing import Any, NamedTuple

import numpy as np

from cclib.checks import IntArray
from cclib.errors import InputError, PilotError
from cclib.link.kernels.compiled import inner_kernel
from cclib.link.modem import SHANNON, Modem


def airtime(time: Any, largest_size: Any, streams: Any, max_rate: float, pilot_share: float) -> Any:
    """The time on the air of transmissions whose beams would need `time`. NaN stays NaN.

    No stream is faster than `max_rate`, and the pilots of each take `pilot_share` of the air. NumPy
    and the kernels both run this.
    """
    capped = np.maximum(time, largest_size / max_rate)
    return capped / (1 - streams * pilot_share)


compiled_airtime = inner_kernel(airtime)


class Price(NamedTuple):
    """The defaults are the paper's: Shannon's rates, and nothing to pay."""

    modem: Modem = SHANNON
    file_s: float = 1.0  # for a whole file at 1 bit/s/Hz
    pilot_share: float = 0.0
    overhead_s: float = 0.0

    def of_a_limit(self) -> "Price":
        """The price of a lower limit, which pays only for its data."""
        return Price(self.modem, self.file_s)

    def require_air_for(self, streams: IntArray) -> None:
        """Refuse transmissions with so many streams that their pilots leave no time for data."""
        most = streams.max(initial=0)
        if most * self.pilot_share > 1 - 1e-9:
            raise PilotError(
                f"pilots would fill the air: a transmission serves {most} users, counting each layer as one, "
                f"and the pilots of each take {self.pilot_share:g} of it (pilot_share). Lower that share, or "
                "serve fewer users at once, by fewer streams or a lower top_level"
            )

    def airtime(self, times: Any, largest_sizes: Any, streams: Any) -> Any:
        """Transmissions' times with the cap and the pilots, if a whole file takes 1 at 1 bit/s/Hz."""
        return airtime(times, largest_sizes, streams, self.modem.max_rate, self.pilot_share)

    def seconds(self, airtimes: Any, transmissions: Any) -> Any:
        """What deliveries take that have these airtimes in all, in so many transmissions."""
        on_the_air_s = airtimes * self.file_s
        if self.overhead_s == 0:
            return on_the_air_s
        if not np.isfinite(transmissions).all():
            raise InputError("a drop has over 10^308 transmissions, so their overhead_s cannot be counted")
        return on_the_air_s + transmissions * self.overhead_s


FREE = Price()
