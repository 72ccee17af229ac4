"""A channel map as a venue: users take the measured or ray-traced vectors themselves."""

import math
from typing import Any

import numpy as np
from scipy.special import bdtrc

from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.errors import InputError, warn
from cclib.venues import draws
from cclib.venues.channel_map import ChannelMap
from cclib.venues.from_levels import Levels
from cclib.venues.radio_map import RadioMap, decibels
from cclib.venues.rooms import Room, Seats

_MOST_MOVED = 0.1  # the share of users who may find their cell full without a warning
_FOR_SEAT, _FOR_OTHER_CELL = 0, 1  # what a user's two uniform numbers decide


class Vectors(Levels):
    """The venue of a scenario with a `ChannelMap`."""

    _map: ChannelMap

    def __init__(self, channel_map: ChannelMap, shape: tuple[int, int], users: int) -> None:
        super().__init__(channel_map, shape)
        self._users = users
        receive_antennas, antennas = shape
        if receive_antennas > channel_map.receive_antennas:
            raise InputError(
                f"receive_antennas is {receive_antennas}, but the channel map has only "
                f"{channel_map.receive_antennas}. read_channels keeps all of a file's with rx_antenna='all'"
            )
        if antennas > channel_map.antennas:
            raise InputError(f"antennas is {antennas}, but the channel map has only {channel_map.antennas}")
        positions = len(channel_map.sample_positions)
        if users > positions:
            raise InputError(
                f"users is {users}, but the channel map has only {positions} positions, "
                "and no two users share one"
            )

    def cells(self, root: draws.Keys, room: int) -> RadioMap:
        if self._shape == (self._map.receive_antennas, self._map.antennas):
            return self._map
        return RadioMap(self._map.positions, decibels(self.room(root, room).snr), self._map.cell_size)

    def room(self, root: draws.Keys, *rooms: int) -> Room:
        return _VectorRoom(self._map, self._shape)

    def limits(self, probabilities: FloatArray | None = None) -> dict[str, int]:
        positions = len(self._map.sample_positions)
        if probabilities is not None:
            positions = int(np.count_nonzero(probabilities[self._map.cell_of]))
        _, receive_antennas, antennas, snapshots = self._map.matrices.shape
        return {
            "antennas": antennas,
            "receive_antennas": receive_antennas,
            "snapshots": snapshots,
            "users": positions,
        }

    def check_crowd(self, probabilities: FloatArray) -> None:
        users = self._users
        chances = probabilities.clip(max=1)
        seats = np.minimum(np.bincount(self._map.cell_of), users)
        # The number X of users who draw a cell is binomial. Those who must move number X - seats, if that is
        # above 0. Its mean is the mean of X over the overfull cases, less seats times their chance.
        drawn_if_overfull = users * chances * bdtrc(seats - 1, users - 1, chances)
        seated_if_overfull = seats * bdtrc(seats, users, chances)
        moved = (drawn_if_overfull - seated_if_overfull).sum() / users
        if moved > _MOST_MOVED:
            message = (
                f"the crowd is denser than the channel map's positions: about {100 * moved:.0f} % of users "
                "find their cell full and stand in another, since no two share a position. Bring a map with "
                "more positions, or widen radius_m"
            )
            warn(message)

    def record(self) -> dict[str, Any]:
        positions, receive_antennas, antennas, snapshots = self._map.matrices.shape
        record = super().record() | {"positions": positions, "antennas": antennas, "snapshots": snapshots}
        if receive_antennas > 1:
            record["receive_antennas"] = receive_antennas
        return record


class _VectorRoom(Room):
    """A channel map's one room. A seat is one of a cell's positions, counted from 0 within that cell.

    A user's spot is its position's number in the map.
    """

    def __init__(self, channel_map: ChannelMap, shape: tuple[int, int]) -> None:
        self._map = channel_map
        self._shape = shape
        ports, antennas = shape
        self._strengths, self.snr, self.strongest = channel_map.powers(antennas, ports)
        self._sizes = np.bincount(channel_map.cell_of)  # the seats of each cell

    def rates(self, gain: float | FloatArray, max_rate: float = math.inf) -> FloatArray:
        cell_of = self._map.cell_of
        snr = self._strengths * np.broadcast_to(gain, self.snr.shape)[cell_of, None]
        nats = np.log1p(snr).clip(max=max_rate * np.log(2))
        return np.bincount(cell_of, nats.mean(axis=1)) / self._sizes / np.log(2)

    def _positions(self, cells: IntArray, seats: IntArray) -> IntArray:
        """The map's positions that these seats are."""
        first_of_cell = np.cumsum(self._sizes) - self._sizes
        return self._map.by_cell[first_of_cell[cells] + seats]

    def seat(self, keys: draws.Keys, count: int, probabilities: FloatArray | None) -> Seats:
        sizes = self._sizes
        chances = np.ones(sizes.size) if probabilities is None else probabilities
        room_for = sizes[chances > 0].sum()
        if room_for < count:
            raise InputError(
                f"users is {count}, but the cells that the occupancy allows have {room_for} positions"
            )
        cells = draws.locations(keys, count, sizes.size, probabilities)
        uniform = draws.position_draws(keys[:, None], np.arange(count))
        seats = (uniform[:, :, _FOR_SEAT] * sizes[cells]).astype(np.int64)
        shares_a_cell = (np.diff(np.sort(cells), axis=1) == 0).any(axis=1)
        for drop in np.flatnonzero(shares_a_cell):
            self._keep_apart(cells[drop], seats[drop], uniform[drop], chances)
        each_key, users = np.broadcast_arrays(keys[:, None], np.arange(count))
        return Seats(each_key, users, cells, self._positions(cells, seats))

    def seat_in(self, cells: IntArray, keys: draws.Keys, users: IntArray, rounds: IntArray) -> Seats:
        """A user whose position another has taken in the same round gets the nearest free one."""
        places = self._map.sample_positions
        uniform = draws.position_draws(keys, users)
        seats = (uniform[:, _FOR_SEAT] * self._sizes[cells]).astype(np.int64)
        positions = self._positions(cells, seats)
        taken_in_round: dict[int, set[int]] = {}
        for i, (number, position) in enumerate(zip(rounds.tolist(), positions.tolist(), strict=True)):
            taken = taken_in_round.setdefault(number, set())
            if position in taken:
                distance = np.hypot(*(places - places[position]).T)
                distance[list(taken)] = np.inf
                position = int(distance.argmin())
                positions[i] = position
            taken.add(position)
        return Seats(keys, users, self._map.cell_of[positions], positions)

    def channels(self, seats: Seats, blocks: IntArray) -> ComplexArray:
        ports, antennas = self._shape
        snapshots = draws.snapshots(seats.keys, blocks, self._map.matrices.shape[-1])
        return self._map.matrices[seats.spots, :ports, :antennas, snapshots].astype(complex)

    def _keep_apart(self, cells: IntArray, seats: IntArray, uniform: FloatArray, chances: FloatArray) -> None:
        """Seat one drop's users in turn, each on a free position. Who finds a cell full draws another."""
        taken: dict[int, list[int]] = {}
        full: list[int] = []
        for user, cell in enumerate(cells.tolist()):
            if cell in full:
                still_open = chances.copy()
                still_open[full] = 0
                cell = int(draws.pick(uniform[user, _FOR_OTHER_CELL], still_open))
            used = taken.setdefault(cell, [])
            # Draw among the free seats, and then step over those that are taken.
            seat = int(uniform[user, _FOR_SEAT] * (self._sizes[cell] - len(used)))
            for other in sorted(used):
                if seat >= other:
                    seat += 1
            used.append(seat)
            if len(used) == self._sizes[cell]:
                full.append(cell)
            cells[user] = cell
            seats[user] = seat
