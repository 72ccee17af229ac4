"""What a modem's cap and the pilots make of a transmission's time. NumPy and the kernels both run this."""

from typing import Any

import numpy as np

from cclib.link.kernels.compiled import inner_kernel


def airtime(time: Any, largest_size: Any, streams: Any, max_rate: float, pilot_share: float) -> Any:
    """The time on the air of transmissions whose beams would need `time`. NaN stays NaN.

    No stream is faster than `max_rate`, and the pilots of each take `pilot_share` of the air.
    """
    capped = np.maximum(time, largest_size / max_rate)
    return capped / (1 - streams * pilot_share)


compiled_airtime = inner_kernel(airtime)
