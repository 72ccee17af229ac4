"""Our scheduler, which chooses the best-placed users and sends each about as much as its channel carries."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cclib import checks
from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.deliveries.waves import ranks_within
from cclib.link.kernels.algebra import project
from cclib.link.kernels.compiled import kernel
from cclib.study.scenario import Scenario
from cclib.walks.scheduling import Queue

_POWER_SHARE = 1 / 32  # a stream gets only a small share of the power
# These two are for choosing by channels, and are about the best in the default hall.
_POWER_SHARE_APART = 1 / 16
_WEIGHT_OF_APARTNESS = 4


@checks.checking_keywords
@dataclass(frozen=True)
class Paced:
    """A scheduler for `Scheme(scheduler=)`. Call it as `Paced()(queue, scenario)` to get the sizes.

    In each profile it chooses the `streams` users with the highest score, and sends each a size that takes
    about `airtime_s`. So a weak user costs the others little, and catches up from a better cell.

        score = snr_db - 10 log10(left) - urgency_db_per_s * due_s
        size  = min(left, log2(1 + L * snr / 32) * airtime_s / scenario.seconds)

    It can choose only where a profile has more users than `streams`, so give a coded scheme `profiles`.
    The sizes go by Shannon's rate, so a modem's gap makes the rounds longer.

    Every scheduler gets the same `queue`. For each user who asks, it has `user`, `profile`, `cached` (m of
    the file asked for), `left` (the share of that file still to be sent), `due_s` (until the predictor has
    the user in that file's cell), `waited_s`, `snr_db` and `channels`. It also has `time_s`, `room`, an
    `rng`, and a dict `memory` in which a scheduler can keep what it likes until that room's walk ends.

    Attributes
    ----------
    airtime_s
        Sets how long a round lasts.
    urgency_db_per_s
        How much weaker a user may be than another, and still come first, if its file is due a second sooner.
    by_channels
        Go by this round's channels, which the transmitter must then know for everyone who asks. A profile's
        users are chosen one by one. With `apart` the share of a user's |h|^2 that is orthogonal to the
        channels of those chosen before it:

            gain  = |h|^2 * 10^(-urgency_db_per_s * (due_s - least due_s) / 10)
            score = 10 log10(gain * apart^4 / left)
            size  = min(left, log2(1 + gain * apart / 16) * airtime_s / scenario.seconds)

        So the chosen users are easy to separate, and an urgent one also gets more of the power.
    """

    airtime_s: float = 0.04
    urgency_db_per_s: float = 12
    by_channels: bool = False

    def __post_init__(self) -> None:
        vars(self)["airtime_s"] = checks.positive("airtime_s", self.airtime_s)
        vars(self)["urgency_db_per_s"] = checks.number("urgency_db_per_s", self.urgency_db_per_s, 0)
        vars(self)["by_channels"] = checks.truth("by_channels", self.by_channels)

    def __call__(self, queue: Queue, scenario: Scenario) -> FloatArray:
        streams = scenario.streams or scenario.antennas
        if self.by_channels:
            stream_snr = self._by_channels(queue, streams)
        else:
            stream_snr = self._by_cells(queue, streams, scenario.antennas)
        rate = np.log2(1 + stream_snr)
        return np.minimum(queue.left, rate * self.airtime_s / scenario.seconds)

    def _by_cells(self, queue: Queue, streams: int, antennas: int) -> FloatArray:
        """The SNR that each user's stream is meant to reach, or 0 for one who is not chosen."""
        score = queue.snr_db - 10 * np.log10(queue.left) - self.urgency_db_per_s * queue.due_s
        is_chosen = ranks_within(queue.profile, score) < streams
        snr = 10 ** (queue.snr_db / 10)
        return np.where(is_chosen, antennas * _POWER_SHARE * snr, 0)

    def _by_channels(self, queue: Queue, streams: int) -> FloatArray:
        """The same, from this round's channels."""
        channels = np.ascontiguousarray(queue.channels, complex)
        # Against the most urgent user, or a queue in which nobody is urgent would get only tiny sizes.
        later_s = queue.due_s - queue.due_s.min()
        urgency = 10 ** (-self.urgency_db_per_s * later_s / 10)
        gain = (np.abs(channels) ** 2).sum(axis=1) * urgency
        by_profile = np.argsort(queue.profile, kind="stable")
        apart = _choose_apart(channels, gain / queue.left, by_profile, np.bincount(queue.profile), streams)
        return np.asarray(gain * apart * _POWER_SHARE_APART)


@kernel
def _choose_apart(
    channels: ComplexArray, worth: FloatArray, by_profile: IntArray, profile_sizes: IntArray, streams: int
) -> FloatArray:
    """Choose each profile's users. Returns how far each is apart from those before it, or 0 if not chosen."""
    antennas = channels.shape[1]
    chosen_apart = np.zeros(len(channels))
    basis = np.empty((streams, antennas), np.complex128)  # spans the channels of a profile's chosen users
    direction = np.empty(antennas, np.complex128)
    start = 0
    for size in profile_sizes:
        members = by_profile[start : start + size]
        start += size
        for rank in range(streams):
            best, best_score = -1, 0.0
            for k in members:
                if chosen_apart[k] > 0 or worth[k] <= best_score:  # a score is at most the worth
                    continue
                score = worth[k] * project(channels, k, basis, rank, direction) ** _WEIGHT_OF_APARTNESS
                if score > best_score:
                    best, best_score = k, score
            if best < 0:
                break
            chosen_apart[best] = project(channels, best, basis, rank, basis[rank])
    return chosen_apart
