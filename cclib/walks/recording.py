"""One room's walk, kept round by round, for a user to look into."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cclib.checks import FloatArray
from cclib.link.kernels.grid import AWAY
from cclib.walks.loop import Round, Walk

SERVICE = np.dtype(
    [
        ("round", "i8"),
        ("start_s", "f8"),
        ("duration_s", "f8"),
        ("user", "i8"),
        ("cell", "i8"),
        ("file", "i8"),
        ("size", "f8"),
        ("due_s", "f8"),
        ("snr_db", "f8"),
        ("used", "?"),
        ("estimated", "?"),
    ]
)


class Recording(NamedTuple):
    """What happened in one room."""

    services: NDArray[Any]  # of SERVICE, one for each user who is sent anything in each round
    visits: NDArray[Any]
    positions: FloatArray  # (ticks, K, 2) in metres


def record(walk: Walk) -> Recording:
    """Run a walk of one room."""
    walkers, books = walk.walkers, walk.walkers.books
    services = [np.zeros(0, SERVICE)]
    requests = [np.zeros(0, np.int64)]  # that each service belongs to
    used_requests: set[int] = set()
    # Files come and go only as a round ends, so what is held then stays until the next has ended.
    held, held_since = books.held[0].copy(), 0
    for finished in walk.rounds():
        tick = books.rooms["tick"][0]
        used_requests.update(_stood_in(books.cells[0, held_since : tick + 1], held))
        held, held_since = books.held[0].copy(), tick
        if finished.sizes.any():
            served = _services(finished, number=len(services) - 1)
            services.append(served)
            requests.append(finished.requests.users["request"][0, served["user"]])
    used_requests.update(_stood_in(books.cells[0, held_since:], held))

    joined = np.concatenate(services)
    joined["used"] = np.isin(np.concatenate(requests), list(used_requests))
    return Recording(joined, walkers.visits(), walkers.positions[0, :-1] + walkers.grid.origin)


def _services(finished: Round, number: int) -> NDArray[Any]:
    requests = finished.requests
    users = np.flatnonzero(finished.sizes[0])
    rows = np.zeros(len(users), SERVICE)
    rows["round"] = number
    rows["start_s"] = requests.time_s[0]
    rows["duration_s"] = finished.durations_s[0]
    rows["estimated"] = finished.estimated[0]
    rows["user"] = users
    rows["cell"] = requests.cells[0, users]
    rows["file"] = requests.users["asked"][0, users]
    rows["size"] = finished.sizes[0, users]
    rows["due_s"] = requests.users["due_s"][0, users]
    rows["snr_db"] = requests.snr_db[0, users]
    return rows


def _stood_in(cells: NDArray[np.int32], held: NDArray[Any]) -> list[int]:
    """The requests that brought those held files whose cells their users stand in, over some ticks."""
    still_holds = np.logical_and.accumulate(cells != AWAY)  # a user who leaves loses its files
    stands_in = (cells[:, :, None] == held["file"]) & still_holds[:, :, None]
    return held["request"][stands_in.any(axis=0)].tolist()
