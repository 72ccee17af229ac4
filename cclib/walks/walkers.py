"""The users of some rooms, from their first tick to their last."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cclib.checks import BoolArray, FloatArray, IntArray
from cclib.errors import InputError
from cclib.link.kernels.grid import AWAY, Grid, locate
from cclib.walks import bookkeeping
from cclib.walks.bookkeeping import HELD_FILE, NO_FILE, ROOM, TICK_S, USER, VISIT, Books


def cells_at(grid: Grid, positions: FloatArray) -> IntArray:
    """The cell of each of (..., 2) positions in metres, or AWAY for NaN."""
    return _located(grid, _from_origin(grid, positions))


def _from_origin(grid: Grid, positions: FloatArray) -> FloatArray:
    if not grid.origin.any():  # as in a generated hall
        return positions
    return positions - grid.origin


def _located(grid: Grid, from_origin: FloatArray) -> IntArray:
    points = np.ascontiguousarray(from_origin).reshape(-1, 2)
    return locate(grid, points).reshape(from_origin.shape[:-1])


class Walkers:
    """K users in each of R rooms. The rooms are counted from 0 here, and `numbers` are those in the study.

    Parameters
    ----------
    paths
        For each room, (ticks, K, 2) positions. A path may have fewer ticks than `shape`, but not more.
    shape
        The walk's ticks, and K.
    cached : (R, S)
        m of each cell's file.
    """

    def __init__(
        self,
        numbers: Sequence[int],
        paths: Iterable[FloatArray],
        shape: tuple[int, int],
        grid: Grid,
        cached: FloatArray,
        kept_files: int,
    ) -> None:
        ticks, users = shape
        self.numbers = np.array(numbers)
        self.grid = grid
        # Single precision halves the memory, and is enough for positions measured from the grid's origin.
        self.positions = np.full((len(numbers), ticks + 1, users, 2), np.nan, np.float32)
        cells = np.full(self.positions.shape[:3], AWAY, np.int32)
        for r, path in enumerate(paths):
            if len(path) > ticks:
                raise InputError(
                    f"walks must be as long in every room, but gave {ticks:,} ticks in room 0 and "
                    f"{len(path):,} in room {numbers[r]}; pad the shorter with NaN"
                )
            from_origin = _from_origin(grid, path)
            self.positions[r, : len(path)] = from_origin
            cells[r, : len(path)] = _located(grid, from_origin)

        self.books = _open_books(self.numbers, cells, cached, kept_files)
        self._fields = tuple(self.books)
        self.let_time_pass(np.arange(len(numbers)), until_a_change=False)

    def let_time_pass(self, rooms: IntArray, until_a_change: bool) -> None:
        """Move rooms on to their next tick or, if asked, to the next in which someone changes cells."""
        bookkeeping.let_time_pass(self._fields, rooms, until_a_change)

    def ask(self, rooms: IntArray, wanted: IntArray, due_ticks: IntArray) -> IntArray:
        """Have each user ask for the first wanted file that it lacks. Returns the rooms that stay quiet."""
        return bookkeeping.ask(self._fields, rooms, wanted, due_ticks)

    def settle(
        self, rooms: IntArray, sizes: FloatArray, durations_s: FloatArray, estimated: BoolArray
    ) -> None:
        """End a round in each of these rooms, and with it the waits for the files that it completes."""
        bookkeeping.settle(self._fields, rooms, sizes, durations_s, estimated)

    def rooms_with_requests(self) -> IntArray:
        """The rooms in which someone asks for a file."""
        return np.flatnonzero((self.books.users["asked"] != NO_FILE).any(axis=1))

    def round_name(self, r: int) -> str:
        """What errors call the round that room r has come to."""
        return f"the round at {self.books.rooms['time_s'][r]:.3f} s in room {self.numbers[r]}"

    def visits(self) -> NDArray[Any]:
        """A row for each visit, once the walk has ended."""
        visits = self.books.visits.copy()
        visits["delivery_time"] = visits["delivery_time"].round(12)  # or ten ticks could pass 0.1 s
        return visits


def _open_books(numbers: IntArray, cells: NDArray[np.int32], cached: FloatArray, kept_files: int) -> Books:
    """The books before the first tick, with every visit that the users will make."""
    room_count, _, user_count = cells.shape
    before = cells[:, :-1]
    after = cells[:, 1:]
    enters = (after != before) & (after != AWAY) & (before != AWAY)
    r, k, tick_before = np.nonzero(enters.swapaxes(1, 2))
    visits = np.zeros(len(r), VISIT)
    visits["place"] = numbers[r]
    visits["user"] = k
    visits["entered_s"] = ((tick_before + 1) * TICK_S).round(9)
    visits["cell"] = after[r, tick_before, k]

    rooms = np.zeros(room_count, ROOM)
    rooms["tick"] = -1
    users = np.zeros((room_count, user_count), USER)
    users["asked"] = NO_FILE
    visit_counts = np.bincount(r * user_count + k, minlength=users.size)
    first_visits = (np.cumsum(visit_counts) - visit_counts).reshape(users.shape)
    users["first_waiting"] = first_visits
    users["next_visit"] = first_visits
    held = np.zeros((room_count, user_count, kept_files), HELD_FILE)
    held["file"] = NO_FILE
    return Books(cells, np.array(cached, order="C"), rooms, users, held, visits)
