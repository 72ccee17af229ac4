"""Binary formats, told apart by content: .npy, .npz, .mat and .xlsx. No pickle is ever loaded."""

import io
import math
import zipfile
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from cclib import checks
from cclib.errors import InputError
from cclib.files.text import MAX_DATA_BYTES, NUMBER

Variables = dict[str, NDArray[Any]]
Rows = list[list[str]]
Item = TypeVar("Item")

MAX_SHEET_CELLS = 20_000_000


def read_binary(content: bytes, key: str | None) -> Variables | Rows | None:
    """The named arrays of a file, the cells of a workbook's sheet, or None for text."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or a password-protected workbook; save it as .xlsx or CSV")
    if content[:1] == b"\x80" and content[1:2] in b"\x02\x03\x04\x05":
        raise InputError("this is a pickle, which could run code and is never loaded; save it as .npy or CSV")
    try:
        if content.startswith(b"\x93NUMPY"):
            return {"array": _npy(content)}
        if content.startswith(b"PK\x03\x04"):
            return _zipped(content, key)
        if content.startswith(b"MATLAB 7.3 MAT"):
            return _hdf5(content)
        if content[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
            return _mat(content)
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own for a broken file
        raise InputError(f"the file is damaged or cut short ({checks.shown(error)})") from None
    if key is not None:
        raise InputError("key picks a variable or a sheet, and a text file has neither")
    return None


def pick(items: Mapping[str, Item], key: str | None, kind: str) -> Item:
    """The item named `key`, or the only one."""
    if key is not None:
        return items[checks.choice("key", key, items)]
    if not items:
        raise InputError(f"the file holds no {kind} with data")
    if len(items) > 1:
        raise InputError(f"the file holds more than one {kind}; choose with key, from {checks.listed(items)}")
    return next(iter(items.values()))


def _refuse_if_large(size: int) -> None:
    if size > MAX_DATA_BYTES:
        raise InputError(f"the file unpacks to {size:,} bytes, and the limit is {MAX_DATA_BYTES:,}")


def _npy(content: bytes) -> NDArray[Any]:
    stream = io.BytesIO(content)
    old = np.lib.format.read_magic(stream) == (1, 0)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(
        stream
    )
    if dtype.hasobject:
        raise InputError("the file holds pickled objects, which are never loaded; save plain numeric arrays")
    _refuse_if_large(math.prod(shape) * dtype.itemsize)
    return np.load(io.BytesIO(content), allow_pickle=False)


def _zipped(content: bytes, key: str | None) -> Variables | Rows:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _refuse_if_large(sum(entry.file_size for entry in archive.infolist()))
        names = archive.namelist()
        if "[Content_Types].xml" in names:
            return _workbook(content, key)
        if not all(name.endswith(".npy") for name in names):
            raise InputError("this archive is neither .npz nor .xlsx; unpack it, or save it as one of those")
        return {name.removesuffix(".npy"): _npy(archive.read(name)) for name in names}


def _workbook(content: bytes, key: str | None) -> Rows:
    import openpyxl

    sheets, cells = {}, 0
    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # some programs state a wrong size
        rows = []
        for row in sheet.iter_rows(values_only=True):
            if (cells := cells + len(row) + 1) > MAX_SHEET_CELLS:
                raise InputError(f"the workbook has over {MAX_SHEET_CELLS:,} cells, the limit")
            rows.append(
                ["" if cell is None else " ".join(str(cell).replace("\u2212", "-").split()) for cell in row]
            )
        if any(cell == "*" or NUMBER.fullmatch(cell) for row in rows for cell in row):
            width = max(map(len, rows))
            sheets[sheet.title] = [row + [""] * (width - len(row)) for row in rows]
    return pick(sheets, key, "sheet")


def _mat(content: bytes) -> Variables:
    from scipy.io import loadmat, whosmat

    _refuse_if_large(8 * sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(content))))
    variables: Variables = {}

    def add(name: str, value: Any) -> None:
        if isinstance(value, dict):
            for field, item in value.items():
                add(f"{name}.{field}", item)
        elif isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            add(name, {field: value.flat[0][field] for field in value.dtype.names})
        elif isinstance(value, np.ndarray):
            variables[name] = value

    for name, value in loadmat(io.BytesIO(content)).items():
        if not name.startswith("__"):
            add(name, value)
    return variables


def _hdf5(content: bytes) -> Variables:
    import h5py

    found = {}

    def visit(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.dtype.kind in "fiu" and not name.startswith("#"):
            found[name.replace("/", ".")] = item

    with h5py.File(io.BytesIO(content), "r") as file:
        file.visititems(visit)
        _refuse_if_large(sum(item.nbytes for item in found.values()))
        return {name: np.asarray(item).T for name, item in found.items()}  # MATLAB stores column by column
