"""A venue given by measured or ray-traced channel vectors."""

from __future__ import annotations

import hashlib
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cclib import checks
from cclib.checks import FloatArray, IntArray
from cclib.errors import InputError
from cclib.venues.radio_map import RadioMap, cell_numbers, decibels


class Powers(NamedTuple):
    """The power that arrives from some of a map's antennas, linear, as a mean over its receive antennas."""

    strengths: FloatArray  # (N, snapshots) |h|^2
    snr: FloatArray  # (S,) the mean over a cell's samples and over the antennas
    strongest: FloatArray  # (S,) the mean over a cell's samples, on its strongest antenna


class ChannelMap(RadioMap):
    """Channel vectors at N positions, which fall into S cells. It goes wherever a `RadioMap` does.

    Parameters
    ----------
    positions : (N, 2) or (N, 3)
        In metres. A third column, the height, is not used.
    channels : (N, L), (N, L, snapshots) or (N, G, L, snapshots)
        h at unit noise and full power, where a user receives h^H x. Snapshots are subcarriers or instants.
        G is the number of receive antennas. Some of them may be zero, but not all at once.
    cell_size
        The side of a cell in metres.

    Attributes
    ----------
    positions : (S, 2), snr_db : (S,)
        Each cell's mean position, and its mean SNR per pair of a transmit and a receive antenna.
    sample_positions : (N, 2), cell_of : (N,)
        The samples in the order given, and the cell of each.
    channels : (N, L, snapshots), or (N, G, L, snapshots) if given so
    matrices : (N, G, L, snapshots)
        The same channels, always with an axis for the receive antennas.
    """

    sample_positions: FloatArray
    channels: NDArray[np.complexfloating[Any, Any]]
    cell_of: IntArray
    _powers: dict[tuple[int, int], Powers]

    def __init__(
        self, positions: ArrayLike, channels: ArrayLike, cell_size: float = 1.0, notes: tuple[str, ...] = ()
    ) -> None:
        points = checks.finite_array("positions", positions)
        vectors = _as_vectors(channels)
        if points.shape not in [(len(vectors), 2), (len(vectors), 3)]:
            raise InputError(
                f"positions must have shape ({len(vectors)}, 2) or ({len(vectors)}, 3), a row for each row "
                f"of channels, got {points.shape}"
            )
        points = checks.read_only(np.ascontiguousarray(points[:, :2]))
        cell_of = checks.read_only(cell_numbers(points, checks.positive("cell_size", cell_size)))
        vars(self).update(sample_positions=points, channels=vectors, cell_of=cell_of, _powers={})
        centres = np.column_stack([self._cell_means(axis) for axis in points.T]).round(9)
        super().__init__(
            centres,
            decibels(self.powers(self.antennas).snr),
            cell_size,
            tuple(notes),
        )

    @property
    def antennas(self) -> int:
        """The most antennas that a scenario can take. One with fewer takes the first."""
        return self.matrices.shape[2]

    @property
    def receive_antennas(self) -> int:
        """G, the most receive antennas that a scenario can take."""
        return self.matrices.shape[1]

    @property
    def matrices(self) -> NDArray[np.complexfloating[Any, Any]]:
        """(N, G, L, snapshots), a view of `channels`."""
        if self.channels.ndim == 4:
            return self.channels
        return self.channels[:, None]

    @cached_property
    def by_cell(self) -> IntArray:
        """(N,) the samples of cell 0, then those of cell 1, and so on."""
        return np.argsort(self.cell_of, kind="stable")

    def _cell_means(self, values: FloatArray) -> FloatArray:
        return np.bincount(self.cell_of, values) / np.bincount(self.cell_of)

    def powers(self, antennas: int, receive_antennas: int | None = None) -> Powers:
        """The powers between the first so many antennas at each end. None means all receive antennas."""
        shape = receive_antennas or self.receive_antennas, antennas
        if shape not in self._powers:
            self._powers[shape] = self._measure_powers(*shape)
        return self._powers[shape]

    def _measure_powers(self, ports: int, antennas: int) -> Powers:
        strengths = np.zeros(self.matrices[:, 0, 0].shape)
        strongest = np.zeros(self.cell_of.max() + 1)
        for port, antenna in np.ndindex(
            ports, antennas
        ):  # one at a time, so that a large map is never copied
            power = np.abs(self.matrices[:, port, antenna].astype(complex)) ** 2
            strengths += power / ports
            strongest = np.maximum(strongest, self._cell_means(power.mean(axis=1)))
        usable = np.isfinite(strengths) & (strengths > 0)
        if not usable.all():
            position, snapshot = np.argwhere(~usable)[0]
            fault = "zero" if strengths[position, snapshot] == 0 else "NaN or infinite"
            advice = "leave that position out"
            if ports < self.receive_antennas:
                advice += f", or raise receive_antennas from {ports}"
            raise InputError(
                f"the channel at position {position}, snapshot {snapshot} is {fault} on the {antennas} "
                f"antennas in use; {advice}"
            )
        snr = self._cell_means(strengths.mean(axis=1)) / antennas
        return Powers(strengths, snr, strongest)

    @cached_property
    def sha256(self) -> str:
        """A digest of the content, which identifies the map in stored results."""
        digest = hashlib.sha256(repr(self.channels.shape).encode() + self.sample_positions.tobytes())
        digest.update(self.channels.data)
        return digest.hexdigest()

    def __repr__(self) -> str:
        positions, receive_antennas, antennas, snapshots = self.matrices.shape
        receive = f"receive antennas: {receive_antennas}, " if receive_antennas > 1 else ""
        sizes = f"positions: {positions:,}, {receive}antennas: {antennas}, snapshots: {snapshots:,}"
        return f"{super().__repr__()[:-1]}; {sizes})"


def _as_vectors(channels: ArrayLike) -> NDArray[Any]:
    """Three or four axes, locked. Single precision is kept, and an array already locked is not copied."""
    if isinstance(channels, np.ndarray) and channels.dtype in (np.complex64, np.complex128):
        vectors = np.array(channels, order="C", copy=True if channels.flags.writeable else None)
    else:
        vectors = checks.finite_array("channels", channels, complex)
    if vectors.ndim not in (2, 3, 4) or vectors.size == 0:
        raise InputError(
            "channels must have shape (positions, antennas), (positions, antennas, snapshots) or "
            f"(positions, receive antennas, antennas, snapshots), got {vectors.shape}"
        )
    if vectors.ndim == 2:
        vectors = vectors[:, :, None]
    checks.count("the number of antennas", vectors.shape[-2], high=checks.MAX_ANTENNAS)
    return checks.read_only(vectors)
