"""A user's DataFrame as a table, like one that was read from a file."""

import numpy as np
import pandas as pd

from cclib.errors import InputError
from cclib.readers.formats.tables import Table, as_cells


def table_of(frame: pd.DataFrame) -> Table:
    """The columns of a DataFrame, followed by those levels of its index that have a name."""
    if frame.empty:
        raise InputError(f"there is no data in its {len(frame):,} rows and {frame.shape[1]:,} columns")
    names = [_name(label) for label in frame.columns]
    columns = [column for _, column in frame.items()]
    for level, label in enumerate(frame.index.names):
        if label is not None and _name(label) not in names:
            names.append(_name(label))
            columns.append(frame.index.get_level_values(level).to_series())

    plain = [_plain(column.reset_index(drop=True)) for column in columns]
    is_unnamed = names == [str(position) for position in range(len(names))]  # as after header=None
    cells = pd.DataFrame(dict(enumerate(plain)))
    return Table(cells, None if is_unnamed else names, is_frame=True)


def _name(label: object) -> str:
    """A column's label as text. Several rows of headers are joined, without the gaps that pandas filled."""
    if not isinstance(label, tuple):
        return str(label)
    parts = [str(part) for part in label if not str(part).startswith("Unnamed: ")]
    return " ".join(parts).strip()


def _plain(column: pd.Series) -> pd.Series:
    """A column as NumPy's numbers or durations, or else as text, with NaN for what is missing."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object).infer_objects()
    kind = column.dtype.kind
    if kind == "m" or pd.api.types.infer_dtype(column) == "timedelta":
        return column.astype("timedelta64[ns]")
    if kind in "fiu" and isinstance(column.dtype, np.dtype):
        return pd.Series(as_cells(column.to_numpy()))
    if kind == "f":
        return column.astype(f"float{8 * getattr(column.dtype, 'itemsize', 8)}")
    if kind in "iu" and not column.hasnans:
        return pd.Series(column.to_numpy())
    # Whole numbers with gaps become text too, since a float would round a long id.
    return column.astype(object).map(str).where(column.notna())
