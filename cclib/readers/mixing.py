"""Noticing samples that a file tells apart, such as those of two storeys, before they are merged."""

import re

import numpy as np
import pandas as pd

from cclib import checks
from cclib.checks import FloatArray, IntArray
from cclib.errors import InputError
from cclib.readers.columns import named
from cclib.readers.formats.tables import LayoutError, Table
from cclib.readers.formats.text import words
from cclib.readers.formats.variables import Variables
from cclib.venues.radio_map import cell_numbers

PLACES = "floor|storey|building"
TRANSMITTERS = "tx|transmitter|ap|access ?point|b?ssid|mac|bs|pci|beacon"
HEIGHTS = {"z", "height", "altitude", "alt"}

_STOREY_M = 2.0  # heights further apart than this are not those of people on one storey
_FEW = 8  # so many different numbers can be labels, whatever they are
_SAME_DB = 1.0
_FADING_DB = 7.0  # repeated readings of one link scatter less: 5.6 dB under Rayleigh fading


def is_one_storey(heights: FloatArray) -> bool:
    """Whether these could be the heights, in metres, of people on one storey."""
    known = heights[np.isfinite(heights)]
    return not known.size or bool(np.ptp(known) <= _STOREY_M)


def is_group(name: str, kinds: str) -> bool:
    """Whether a column's name is one of these kinds, as "Floor_ID" is."""
    plain = re.sub(r"[\s_-]+", " ", re.sub(r"^.*\.(?=\w)", "", name).strip().lower())  # a struct's field too
    return bool(re.fullmatch(rf"({kinds})( ?(id|index|name|number|no|#))?", plain))


def refuse_named(table: Table, settled: list[int], kinds: str) -> None:
    """Refuse to merge rows that a column of one of these kinds tells apart, unless it is settled."""
    for i, name in enumerate(table.names or []):
        if i not in settled and is_group(name, kinds) and table.cells[i].nunique() > 1:
            raise _ask(table, i)


def refuse_unread(found: Variables, kinds: str) -> None:
    """Refuse a file in which a variable of one of these kinds could not be loaded."""
    for name, why in found.unread.items():
        if is_group(name, kinds):
            raise InputError(f"without this variable, rows that it tells apart would be merged: {why}")


def _ask(table: Table, column: int) -> InputError:
    label = table.label(column)
    values = table.cells[column].dropna().unique()
    return InputError(
        f"column {label} has several values ({checks.listed(values)}), whose rows would be merged; "
        f"choose with where={{{label}: ...}}, which also takes a list"
    )


def refuse_storeys(table: Table, settled: list[int], scale: float) -> None:
    """Refuse a column that is plainly z, unless it is settled or spans one storey."""
    for i, name in enumerate(table.names or []):
        is_z = words(name.rpartition(".")[2]) in (["z"], ["z", "m"])
        if i in settled or not is_z or not table.is_numeric(i):
            continue
        if not is_one_storey(table.numbers(i) * scale):
            raise _ask(table, i)


def height_columns(table: Table, settled: list[int]) -> list[int]:
    """The unused numeric columns that are named as a height."""
    return [i for i in named(table, HEIGHTS) if i not in settled and table.is_numeric(i)]


def doubts_about_heights(points: FloatArray, heights: FloatArray, cell_size: float, name: str) -> list[str]:
    """The doubt, if samples of several storeys share a cell. `name` says where the heights came from."""
    if is_one_storey(heights):
        return []
    cells = pd.Series(heights).groupby(cell_numbers(points, cell_size))
    gap = (cells.max() - cells.min()).max()
    if gap <= _STOREY_M:
        return []
    return [
        f"by {name}, samples up to {gap:.3g} m apart in height share a cell; if they are on different "
        "storeys, keep one alone, and if y is the height, take x and z as the ground plan"
    ]


def doubts_about_labels(table: Table, unused: list[int], cells: IntArray, gains: FloatArray) -> list[str]:
    """A doubt for each unused column whose labels part the levels within a cell, as transmitters do."""
    heard = np.isfinite(gains)
    cells, gains = cells[heard], gains[heard]
    if not cells.size or np.bincount(cells).max() < 2:
        return []
    doubts = []
    for i in unused:
        labels, values = pd.factorize(table.cells[i].to_numpy()[heard], use_na_sentinel=False)
        repeats = 1 < len(values) < len(labels) and len(values) <= max(_FEW, len(labels) / 2)
        if not repeats or _is_measured(table.rows(heard), i, gains):
            continue
        spread = _spread_db(labels, cells, gains)
        if spread:
            label = table.label(i)
            doubts.append(
                f"rows with different values in column {label} ({checks.listed(values)}) were averaged "
                f"together, though their levels differ by about {spread:.0f} dB; if those are transmitters, "
                f"storeys or bands, choose with where={{{label}: ...}}, which also takes a list"
            )
    return doubts


def _is_measured(table: Table, column: int, gains: FloatArray) -> bool:
    """Whether a column holds readings, and so cannot be the names of transmitters, storeys or bands."""
    try:
        values = table.numbers(column)
    except LayoutError:  # it holds words
        return False
    known = np.unique(values[np.isfinite(values)])
    if not known.size:
        return False
    if known.min() < -20:  # other levels, in dBm
        return True
    if len(known) <= _FEW:
        return False
    if (known % 1).any():  # a continuous quantity
        return True
    correlation = pd.Series(values).corr(pd.Series(gains))
    return bool(abs(correlation) > 0.9)  # the same levels, in another unit


def _spread_db(labels: IntArray, cells: IntArray, gains: FloatArray) -> float:
    """The typical gap between two labels' levels in one cell, or 0 if it could be that of repeated readings.

    A transmitter that is the stronger in one cell tends to be so in the next, and a repeat does not.
    """
    means = pd.Series(gains).groupby([labels, cells]).mean()
    means = means[means.groupby(level=1).transform("size") > 1]
    label, cell = (means.index.get_level_values(level).to_numpy() for level in (0, 1))
    shared = np.unique(cell).size  # cells that hold several labels
    follows = label[1:] == label[:-1]  # whether the next mean is that of the same label, in a further cell
    if not shared or (shared > 1 and follows.sum() < len(means) / 4):
        return 0  # no label meets another, or labels keep to one place, as the names of points do
    excess = (means - means.groupby(level=1).transform("mean")).to_numpy()
    spread = float(np.sqrt((excess**2).sum() / (len(means) - shared)))
    if spread < _SAME_DB:
        return 0
    if shared > 1 and spread < _FADING_DB:
        likeness = (excess[1:] * excess[:-1])[follows].mean() / (excess**2).mean()
        if likeness < min(0.5, 4 / np.sqrt(follows.sum())):
            return 0
    return float(spread * np.sqrt(2))
