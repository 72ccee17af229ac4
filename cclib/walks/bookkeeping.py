"""What walkers hold, what they ask for, and how long they have waited. It is compiled, as it runs often.

All of it works on R rooms of K users each. A room has its own time, and `rooms` lists those to work on.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cclib.checks import BoolArray, FloatArray, IntArray
from cclib.link.kernels.compiled import inner_kernel, kernel
from cclib.link.kernels.grid import AWAY

TICK_S = 0.01
NO_FILE = AWAY  # so a user who is away wants no file
COMPLETE = 1e-9  # a file that lacks no more than this share is whole

ROOM = np.dtype(
    [
        ("time_s", "f8"),
        ("tick", "i8"),  # the one that is running
        ("stamp", "i8"),  # rises whenever a file is wanted, and so tells which was wanted last
    ]
)
USER = np.dtype(
    [
        ("arrival", "i8"),  # the tick at which it last came into the venue
        ("asked", "i8"),  # the file that it asks for
        ("request", "i8"),  # the room's stamp when it began to ask for that file
        ("left", "f8"),  # the share of that file which is still to be sent
        ("due_s", "f8"),  # until the predictor has it in that file's cell
        ("waited_s", "f8"),  # since it has stood without its own cell's file
        ("first_waiting", "i8"),  # its visits from this one on still wait,
        ("next_visit", "i8"),  # and this one has not begun
    ]
)
HELD_FILE = np.dtype(
    [
        ("file", "i8"),
        ("last_wanted", "i8"),  # the room's stamp at that time
        ("request", "i8"),  # that brought it
        ("round_users", "i8"),  # how many shared the round that completed it
        ("round_estimated", "?"),  # whether that round's time was an estimate
    ]
)
VISIT = np.dtype(
    [
        ("place", "i8"),  # the room's number in the study
        ("user", "i8"),
        ("entered_s", "f8"),
        ("cell", "i8"),
        ("delivery_time", "f8"),  # the wait
        ("estimated", "?"),  # whether the wait was cut off
        ("round_users", "i8"),
        ("round_estimated", "?"),
    ]
)


class Books(NamedTuple):
    """All that is known of the walkers. In the last of the T ticks everyone is away, which ends all waits."""

    cells: NDArray[np.int32]  # (R, T, K) where each user stands
    cached: FloatArray  # (R, S) m of each cell's file
    rooms: NDArray[Any]  # (R,) of ROOM
    users: NDArray[Any]  # (R, K) of USER
    held: NDArray[Any]  # (R, K, kept files) of HELD_FILE
    visits: NDArray[Any]  # of VISIT, in the order of room, user and time


@inner_kernel
def _slot_of(books: Books, r: int, k: int, file: int) -> int:
    """Where the user holds a file that it has fetched, or -1."""
    for slot in range(books.held.shape[2]):
        if books.held[r, k, slot]["file"] == file:
            return slot
    return -1


@inner_kernel
def _end_waits(books: Books, r: int, k: int, time_s: float) -> None:
    """End the user's waits if it holds the file of its cell, or cut them off if it is away."""
    cell = books.cells[r, books.rooms[r]["tick"], k]
    round_users = 0
    round_estimated = False
    if cell != AWAY:
        slot = _slot_of(books, r, k, cell)
        if slot >= 0:
            round_users = books.held[r, k, slot]["round_users"]
            round_estimated = books.held[r, k, slot]["round_estimated"]
        elif books.cached[r, cell] < 1:
            return
    user = books.users[r, k]
    for number in range(user["first_waiting"], user["next_visit"]):
        visit = books.visits[number]
        visit["delivery_time"] = time_s - visit["entered_s"]
        visit["estimated"] = cell == AWAY
        visit["round_users"] = round_users
        visit["round_estimated"] = round_estimated
    user["first_waiting"] = user["next_visit"]


@inner_kernel
def _arrive(books: Books, r: int, k: int, cell: int) -> None:
    """A user comes into the venue, holding only the file of its first cell."""
    books.users[r, k]["arrival"] = books.rooms[r]["tick"]
    books.users[r, k]["asked"] = NO_FILE
    for slot in range(books.held.shape[2]):
        books.held[r, k, slot]["file"] = NO_FILE
        books.held[r, k, slot]["last_wanted"] = -1
    first = books.held[r, k, 0]
    first["file"] = cell
    first["last_wanted"] = books.rooms[r]["stamp"]
    first["request"] = -1
    first["round_users"] = 0
    first["round_estimated"] = False


@inner_kernel
def _next_tick(books: Books, r: int) -> bool:
    """Move everyone in a room on by one tick, and say whether anyone changed cells."""
    tick = books.rooms[r]["tick"] + 1
    books.rooms[r]["tick"] = tick
    changed = False
    for k in range(books.cells.shape[2]):
        cell = books.cells[r, tick, k]
        before = books.cells[r, tick - 1, k] if tick else AWAY
        if cell == before:
            continue
        changed = True
        if before == AWAY:
            _arrive(books, r, k, cell)
        elif cell != AWAY:
            books.users[r, k]["next_visit"] += 1
        _end_waits(books, r, k, tick * TICK_S)
    return changed


@inner_kernel
def _has_ended(books: Books, r: int) -> bool:
    return books.rooms[r]["tick"] == books.cells.shape[1] - 1


@kernel
def let_time_pass(fields: tuple[Any, ...], rooms: IntArray, until_a_change: bool) -> None:
    """Move rooms on to their next tick or, if asked, to the next in which someone changes cells."""
    books = Books(*fields)  # Numba takes a plain tuple from Python far faster than a named one
    for r in rooms:
        while not _has_ended(books, r):
            changed = _next_tick(books, r)
            books.rooms[r]["time_s"] = books.rooms[r]["tick"] * TICK_S
            if changed or not until_a_change:
                break


@inner_kernel
def _first_lacking(books: Books, r: int, k: int, wanted: IntArray) -> int:
    """The place in `wanted` of the first file that the user lacks, or -1. It stamps those that it holds."""
    room = books.rooms[r]
    found = -1
    for place in range(len(wanted) - 1, -1, -1):  # backwards, so that the nearest gets the latest stamp
        file = wanted[place]
        if file == NO_FILE:
            continue
        room["stamp"] += 1
        slot = _slot_of(books, r, k, file)
        if slot >= 0:
            books.held[r, k, slot]["last_wanted"] = room["stamp"]
        elif books.cached[r, file] < 1:
            found = place
    return found


@inner_kernel
def _request(books: Books, r: int, k: int, file: int, due_s: float) -> None:
    """Have a user ask for a file. If it asked for another before, what it was sent of that is lost."""
    room, user = books.rooms[r], books.users[r, k]
    if file != user["asked"]:
        user["asked"] = file
        user["request"] = room["stamp"]
        user["left"] = 1 - books.cached[r, file]
    user["due_s"] = due_s
    user["waited_s"] = 0.0
    if user["first_waiting"] < user["next_visit"]:
        entered_s = books.visits[user["first_waiting"]]["entered_s"]
        user["waited_s"] = max(room["time_s"] - entered_s, 0.0)


@kernel
def ask(fields: tuple[Any, ...], rooms: IntArray, wanted: IntArray, due_ticks: IntArray) -> IntArray:
    """Have each user ask for the first wanted file that it lacks.

    `wanted` and `due_ticks` are (rooms, K, kept files). Returns the unfinished rooms where nobody asks.
    """
    books = Books(*fields)
    quiet = np.empty(len(rooms), np.int64)
    count = 0
    for i, r in enumerate(rooms):
        anyone_asks = False
        for k in range(books.cells.shape[2]):
            place = _first_lacking(books, r, k, wanted[i, k])
            if place < 0:
                books.users[r, k]["asked"] = NO_FILE
            else:
                _request(books, r, k, wanted[i, k, place], due_ticks[i, k, place] * TICK_S)
                anyone_asks = True
        if not anyone_asks and not _has_ended(books, r):
            quiet[count] = r
            count += 1
    return quiet[:count]


@inner_kernel
def _keep(books: Books, r: int, k: int, round_users: int, round_estimated: bool) -> None:
    """The user's file is whole, and takes the place of the one that it wanted least recently."""
    oldest = books.held[r, k, 0]
    for slot in range(1, books.held.shape[2]):
        if books.held[r, k, slot]["last_wanted"] < oldest["last_wanted"]:
            oldest = books.held[r, k, slot]
    user = books.users[r, k]
    oldest["file"] = user["asked"]
    oldest["last_wanted"] = books.rooms[r]["stamp"]
    oldest["request"] = user["request"]
    oldest["round_users"] = round_users
    oldest["round_estimated"] = round_estimated
    user["asked"] = NO_FILE


@inner_kernel
def _walk_until(books: Books, r: int, time_s: float) -> None:
    room = books.rooms[r]
    room["time_s"] = time_s
    while not _has_ended(books, r):
        if (room["tick"] + 1) * TICK_S > time_s + 1e-11:
            break
        _next_tick(books, r)


@kernel
def settle(
    fields: tuple[Any, ...], rooms: IntArray, sizes: FloatArray, durations_s: FloatArray, estimated: BoolArray
) -> None:
    """End a round in each room: users walk on while it lasts, and then have these (rooms, K) sizes more.

    If a round sends nothing, time moves on at least to the next tick.
    """
    books = Books(*fields)
    for i, r in enumerate(rooms):
        room = books.rooms[r]
        served = 0
        for size in sizes[i]:
            if size > 0:
                served += 1
        end_s = room["time_s"] + durations_s[i]
        if not served:
            end_s = max(end_s, (room["tick"] + 1) * TICK_S)
        _walk_until(books, r, end_s)

        for k, size in enumerate(sizes[i]):
            user = books.users[r, k]
            if size == 0 or user["asked"] == NO_FILE:  # a user who left and came back has started afresh
                continue
            user["left"] -= size
            if user["left"] <= COMPLETE:
                _keep(books, r, k, served, estimated[i])
                _end_waits(books, r, k, max(room["time_s"], room["tick"] * TICK_S))
