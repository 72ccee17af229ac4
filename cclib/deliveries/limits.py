"""The two lower limits, as deliveries. Each is only a time."""

from cclib.deliveries.interface import Delivery, Drops, Timing
from cclib.deliveries.one_drop import bound_time, floor_times
from cclib.link.timing import Link, Total


class WithoutInterference(Delivery):
    """`delivery_floor`, for many drops at once."""

    def __init__(self, link: Link) -> None:
        self.link = link

    def times(self, drops: Drops) -> Timing:
        if self.link.receiver == "mmse":  # it may turn any layer towards its user's strongest direction
            vectors = drops.channels.strongest.repeat(self.link.layers, axis=-2)
        else:
            vectors, _ = drops.channels.layer_channels(self.link.layers)
        sizes = drops.channels.layer_sizes(drops.sizes, self.link.layers)
        timing = Timing.zeros(len(sizes))
        timing.times[:] = floor_times(vectors, sizes, self.link.modem)
        return timing


class Bound(Delivery):
    """`delivery_bound`."""

    def __init__(self, link: Link) -> None:
        self.link = link

    def total(self, drops: Drops, d: int) -> Total:
        return Total(bound_time(drops.channels.strongest[d], drops.sizes[d], self.link))
