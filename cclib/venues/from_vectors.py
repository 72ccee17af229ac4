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
from cclib.venues.rayleigh import usable_share
from cclib.venues.rooms import Room

_MOST_MOVED = 0.1  # the share of users who may find their cell full without a warning


class Vectors(Levels):
    _map: ChannelMap

    def __init__(self, channel_map: ChannelMap, antennas: int, csi_error: float, users: int) -> None:
        super().__init__(channel_map, antennas, csi_error)
        self._users = users
        if antennas > channel_map.antennas:
            raise InputError(f"antennas is {antennas}, but the channel map has only {channel_map.antennas}")
        if users > (positions := len(channel_map.sample_positions)):
            raise InputError(
                f"users is {users}, but the channel map has only {positions} positions, "
                "and no two users share one"
            )

    def cells(self, root: draws.Keys, room: int) -> RadioMap:
        if self._antennas == self._map.antennas:
            return self._map
        return RadioMap(self._map.positions, decibels(self.room(root, room).snr), self._map.cell_size)

    def room(self, root: draws.Keys, *rooms: int) -> Room:
        return _VectorRoom(self._map, self._antennas, self._csi_error)

    def limits(self) -> dict[str, int]:
        return {"antennas": self._map.antennas, "users": len(self._map.sample_positions)}

    def check_crowd(self, probabilities: FloatArray) -> None:
        users, p = self._users, probabilities.clip(max=1)
        seats = np.minimum(np.bincount(self._map.cell_of), users)
        # The mean of what a binomial count has beyond a cell's positions.
        beyond = users * p * bdtrc(seats - 1, users - 1, p) - seats * bdtrc(seats, users, p)
        if (moved := beyond.sum() / users) > _MOST_MOVED:
            message = (
                f"the crowd is denser than the channel map's positions: about {100 * moved:.0f} % of users "
                "find their cell full and stand in another, since no two share a position. Bring a map with "
                "more positions, or widen radius_m"
            )
            warn(message)

    def record(self) -> dict[str, Any]:
        shape = zip(("positions", "antennas", "snapshots"), self._map.channels.shape, strict=True)
        return super().record() | dict(shape)


class _VectorRoom:
    def __init__(self, channel_map: ChannelMap, antennas: int, csi_error: float) -> None:
        self._map, self._antennas = channel_map, antennas
        self._strengths, self.snr, strongest = channel_map.powers(antennas)
        self._usable = usable_share(strongest, csi_error)
        self._sizes = np.bincount(channel_map.cell_of)

    def rates(self, gain: float | FloatArray, max_rate: float = math.inf) -> FloatArray:
        cell_of = self._map.cell_of
        nats = (
            np.log1p(self._strengths * (self._usable * gain)[cell_of, None])
            .clip(max=max_rate * np.log(2))
            .mean(axis=1)
        )
        return np.bincount(cell_of, nats) / self._sizes / np.log(2)

    def users(
        self, keys: draws.Keys, count: int, probabilities: FloatArray | None
    ) -> tuple[IntArray, ComplexArray]:
        sizes, chances = self._sizes, np.ones(self._sizes.size) if probabilities is None else probabilities
        if (room_for := sizes[chances > 0].sum()) < count:
            raise InputError(
                f"users is {count}, but the cells that the occupancy allows have {room_for} positions"
            )
        cells, uniform = (
            draws.locations(keys, count, sizes.size, probabilities),
            draws.position_draws(keys[:, None], np.arange(count)),
        )
        seats = (uniform[:, :, 0] * sizes[cells]).astype(np.int64)
        for d in np.flatnonzero((np.diff(np.sort(cells), axis=1) == 0).any(axis=1)):
            self._keep_apart(cells[d], seats[d], uniform[d], chances)
        positions = self._map.by_cell[(np.cumsum(sizes) - sizes)[cells] + seats]
        snapshots = draws.snapshots(keys, self._map.channels.shape[2])
        vectors = self._map.channels[positions, : self._antennas, snapshots[:, None]]
        return cells, vectors * np.sqrt(self._usable[cells])[:, :, None]

    def channels(self, keys: draws.Keys, users: IntArray, cells: IntArray) -> ComplexArray:
        """A user whose position another has taken in the same round gets the nearest free one."""
        places, sizes = self._map.sample_positions, self._sizes
        seats = (draws.position_draws(keys, users)[:, 0] * sizes[cells]).astype(np.int64)
        positions = self._map.by_cell[(np.cumsum(sizes) - sizes)[cells] + seats]
        taken: dict[int, set[int]] = {}
        for i, (key, position) in enumerate(zip(keys.tolist(), positions.tolist(), strict=True)):
            if position in (used := taken.setdefault(key, set())):
                distance = np.hypot(*(places - places[position]).T)
                distance[list(used)] = np.inf
                positions[i] = position = int(distance.argmin())
            used.add(position)
        snapshots = draws.snapshots(keys, self._map.channels.shape[2])
        usable = self._usable[self._map.cell_of[positions], None]
        return np.asarray(self._map.channels[positions, : self._antennas, snapshots] * np.sqrt(usable))

    def _keep_apart(self, cells: IntArray, seats: IntArray, uniform: FloatArray, chances: FloatArray) -> None:
        """Seat one drop's users in turn, each on a free position. Who finds a cell full draws another."""
        taken: dict[int, list[int]] = {}
        full: list[int] = []
        for k, cell in enumerate(cells.tolist()):
            if cell in full:
                still_open = chances.copy()
                still_open[full] = 0
                cell = int(draws.pick(uniform[k, 1], still_open))
            used = taken.setdefault(cell, [])
            seat = int(uniform[k, 0] * (self._sizes[cell] - len(used)))
            for other in sorted(used):
                seat += seat >= other
            used.append(seat)
            if len(used) == self._sizes[cell]:
                full.append(cell)
            cells[k], seats[k] = cell, seat
