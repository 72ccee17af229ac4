"""The check that a scheduler object keeps nothing in itself from round to round."""

import io
import pickle
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import FunctionType, ModuleType
from typing import Any

from cclib.errors import warn
from cclib.study.scheme import Scheme


class _StatePickler(pickle.Pickler):
    """Writes an object's data. Code stands as its identity, so that any object can be written."""

    def persistent_id(self, item: Any) -> int | None:
        return id(item) if isinstance(item, type | FunctionType | ModuleType) else None


def _state(scheduler: object) -> bytes | None:
    written = io.BytesIO()
    try:
        _StatePickler(written).dump(scheduler)
    except Exception:  # it holds a lock or a file, and its state cannot be told
        return None
    return written.getvalue()


@contextmanager
def minding_schedulers(schemes: Iterable[str | Scheme]) -> Iterator[None]:
    """Warn of each of these schemes whose scheduler changes itself within the block."""
    with_scheduler = [it for it in schemes if isinstance(it, Scheme) and it.scheduler is not None]
    states = [_state(scheme.scheduler) for scheme in with_scheduler]
    yield
    for scheme, before in zip(with_scheduler, states, strict=True):
        if _state(scheme.scheduler) != before:
            warn(
                f"the scheduler of scheme {scheme.name!r} changed itself during the study. One object serves "
                "all rooms and threads, so what it remembers mixes them up. Keep its state in queue.memory, "
                "a dict that lasts for one room's walk; queue.room says which room that is"
            )
