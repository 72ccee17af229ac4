"""A user's delivery rule, which gives a drop's transmissions or only its time."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from cclib import checks
from cclib.deliveries.interface import Delivery, Drops, OnlyATime
from cclib.deliveries.yielded import Account, as_batch, read_transmission
from cclib.errors import InputError, blaming
from cclib.link.kernels.batch import Batch
from cclib.link.timing import Link, Total

_BLOCK = 200  # transmissions that are checked and solved at once


def delivery_arguments(rule: Callable[..., Any]) -> int:
    """How many arguments a delivery rule takes."""
    return checks.rule_arguments("a delivery rule", rule, "channels, cached, scenario", "drop")


class ByRule(Delivery):
    """Calls a user's function for each drop, and checks what it gives.

    `scenario` is only handed on to the rule, and `scheme` is the name that errors give.
    """

    def __init__(self, rule: Callable[..., Any], scenario: object, scheme: str, link: Link) -> None:
        self.link = link
        self._rule = rule
        self._scenario = scenario
        self._scheme = scheme
        self._wants_drop = delivery_arguments(rule) == 4

    def transmissions(self, drops: Drops, d: int) -> Iterator[Batch]:
        given = self._call(drops, d)
        if isinstance(given, float):
            raise OnlyATime("its rule returns only a time; have it yield its transmissions")
        return given

    def total(self, drops: Drops, d: int) -> Total:
        given = self._call(drops, d)
        if isinstance(given, float):
            self._refuse_parts(drops, d)
            return Total(given)
        return self.total_of(given, drops, d)

    def _refuse_parts(self, drops: Drops, d: int) -> None:
        """A rule's time is for all that the users lack, and there is no telling what less would take."""
        if drops.shares is None:
            return
        in_part = np.flatnonzero((drops.cached[d] < 1) & (drops.shares[d] < 1))
        if in_part.size:
            with self._blaming(drops, d):
                raise InputError(
                    f"the scheduler gives user {in_part[0]} only part of its file, but a rule that returns "
                    "only a time cannot be sent part of a file. Have the rule yield its transmissions, or "
                    "the scheduler return True or False"
                )

    def _blaming(self, drops: Drops, d: int) -> AbstractContextManager[None]:
        return blaming(lambda: f"scheme {self._scheme!r}, {drops.about(d).name}")

    def _call(self, drops: Drops, d: int) -> float | Iterator[Batch]:
        """The time or the transmissions that the rule gives for the d-th drop."""
        arguments = [drops.channels.strongest[d].copy(), drops.cached[d].copy(), self._scenario]
        if self._wants_drop:
            block = 0 if drops.blocks is None else int(drops.blocks[d])
            arguments.append(drops.about(d)._replace(block=block, matrices=drops.channels.matrices[d].copy()))
        with self._blaming(drops, d):
            given = self._rule(*arguments)
        if isinstance(given, Iterable) and not isinstance(given, str | np.ndarray):
            return self._batches(iter(given), drops, d)
        if self.link.beamformer != "optimal" or self.link.layers > 1:
            field = "layers" if self.link.layers > 1 else "beamformer"
            raise InputError(
                f"{field} does not apply to scheme {self._scheme!r}, whose rule returns only a time; "
                "have it yield its transmissions"
            )
        return checks.number(f"the delivery time of scheme {self._scheme!r}", given, 0)

    def _batches(self, items: Iterator[Any], drops: Drops, d: int) -> Iterator[Batch]:
        """The rule's transmissions, checked a block at a time, since a faulty rule may never end."""
        channels = drops.channels.strongest[d]
        account = Account(drops.cached[d])
        with self._blaming(drops, d):
            while True:
                block = [read_transmission(item, channels) for item in itertools.islice(items, _BLOCK)]
                if not block:
                    break
                batch = as_batch(block, len(channels))
                account.enter(batch)
                yield batch
            account.close()
