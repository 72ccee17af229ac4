"""Binary formats, told apart by content: .npy, .npz, .mat, HDF5 and .xlsx. No pickle is ever loaded."""

import math
import warnings
import zipfile
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import IO, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from cclib import checks
from cclib.errors import InputError
from cclib.files.text import MAX_DATA_BYTES, NUMBER

Variables = dict[str, NDArray[Any]]
Rows = list[list[str]]
Item = TypeVar("Item")

MAX_SHEET_CELLS = 20_000_000

_OBJECT = np.dtype([("MATLAB class", "U64")])  # stands in for a variable that only MATLAB can decode


def read_binary(file: IO[bytes], key: str | None, notes: list[str]) -> Variables | Rows | None:
    """The named arrays of a file, the cells of a workbook's sheet, or None for text."""
    head = file.read(128)
    file.seek(0)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or a password-protected workbook; save it as .xlsx or CSV")
    if head[:1] == b"\x80" and head[1:2] in b"\x02\x03\x04\x05":
        raise InputError("this is a pickle, which could run code and is never loaded; save it as .npy or CSV")
    try:
        if head.startswith(b"\x93NUMPY"):
            return {"array": _npy(file)}
        if head.startswith(b"PK\x03\x04"):
            return _zipped(file, key, notes)
        if head.startswith((b"MATLAB 7.3 MAT", b"\x89HDF\r\n")):
            return _without_objects(_hdf5(file, matlab=head.startswith(b"MATLAB")), key, notes)
        if head[124:] in (b"\x00\x01IM", b"\x01\x00MI"):
            return _without_objects(_mat(file), key, notes)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library has errors of its own for a broken file
        raise InputError(f"the file is damaged or cut short ({checks.shown(error)})") from None
    if key is not None:
        raise InputError("key picks a variable or a sheet, and a text file has neither")
    return None


def pick(items: Mapping[str, Item], key: str | None, kind: str) -> str:
    """The name `key`, or that of the only item."""
    if not items:
        raise InputError(f"the file holds no {kind} with data")
    if key is not None:
        return checks.choice("key", key, items)
    if len(items) > 1:
        raise InputError(f"the file holds more than one {kind}; choose with key, from {checks.listed(items)}")
    return next(iter(items))


def passed_over(kind: str, found: Iterable[str], used: Collection[str] = ()) -> list[str]:
    """The note on the parts of a file that were found but not used, if there are any."""
    names = [repr(name) for name in found if name not in used]
    return [f"passed over the {kind}{'s' * (len(names) > 1)} {checks.listed(names)}"] if names else []


def _refuse_if_large(size: int) -> None:
    if size > MAX_DATA_BYTES:
        raise InputError(f"the file unpacks to {size:,} bytes, and the limit is {MAX_DATA_BYTES:,}")


def _npy(file: IO[bytes]) -> NDArray[Any]:
    old = np.lib.format.read_magic(file) == (1, 0)
    read_header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError("the file holds pickled objects, which are never loaded; save plain numeric arrays")
    _refuse_if_large(math.prod(shape) * dtype.itemsize)
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def _zipped(file: IO[bytes], key: str | None, notes: list[str]) -> Variables | Rows:
    with zipfile.ZipFile(file) as archive:
        _refuse_if_large(sum(entry.file_size for entry in archive.infolist()))
        names = archive.namelist()
        if "[Content_Types].xml" in names:
            return _workbook(file, key, notes)
        if not all(name.endswith(".npy") for name in names):
            raise InputError("this archive is neither .npz nor .xlsx; unpack it, or save it as one of those")
        return {name.removesuffix(".npy"): _npy(archive.open(name)) for name in names}


def _workbook(file: IO[bytes], key: str | None, notes: list[str]) -> Rows:
    import openpyxl

    sheets, cells = {}, 0
    book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    for sheet in book.worksheets:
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
    chosen = pick(sheets, key, "sheet")
    notes += passed_over("sheet", book.sheetnames, [chosen])
    return sheets[chosen]


def _mat(file: IO[bytes]) -> Variables:
    from scipy.io import loadmat, matlab, whosmat

    with suppress(TypeError):  # SciPy cannot list a file that holds a MATLAB object
        _refuse_if_large(8 * sum(math.prod(shape) for _, shape, _ in whosmat(file)))
    variables: Variables = {}

    def add(name: str, value: Any) -> None:
        if isinstance(value, matlab.MatlabOpaque):
            words = [w.decode() if isinstance(w, bytes) else w for w in value.flat[0].item()[:-1]]
            variables[words[0] if name == "None" else name] = np.array((words[-1],), _OBJECT)
        elif isinstance(value, np.ndarray) and value.dtype.names:
            for field in value.dtype.names:
                items = value[field].ravel(order="F")
                if len(items) == 1:
                    add(f"{name}.{field}", items[0])
                elif all(np.size(item) <= 1 for item in items):  # a struct array with a sample in each
                    add(f"{name}.{field}", np.array([i.item() if i.size else np.nan for i in items]))
                elif len({np.shape(item) for item in items}) == 1:
                    add(f"{name}.{field}", np.stack(items))
                else:
                    variables[f"{name}.{field}"] = np.array(("struct array of uneven sizes",), _OBJECT)
        elif isinstance(value, np.ndarray):
            variables[name] = value
        else:
            variables[name] = np.array(("sparse matrix",), _OBJECT)

    with warnings.catch_warnings(action="ignore", category=matlab.MatReadWarning):
        for name, value in loadmat(file).items():
            if not name.startswith("__"):
                add(name, value)
    return variables


def _hdf5(file: IO[bytes], matlab: bool) -> Variables:
    import h5py

    found = {}

    def visit(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.shape is not None and not name.startswith("#"):
            found[name.replace("/", ".")] = item

    def load(item: Any) -> NDArray[Any]:
        kind = np.bytes_(item.attrs.get("MATLAB_class", b"")).decode()
        if kind in ("char", "cell") or {"MATLAB_object_decode", "MATLAB_empty"} & set(item.attrs):
            return np.array((kind,), _OBJECT)
        if item.dtype.names == ("real", "imag"):
            part = np.result_type(item.dtype[0], np.float32)
            array = item.astype([("real", part), ("imag", part)])[...].view(np.result_type(part, 1j))
        else:
            array = item[...]
        return array.T if matlab else array  # MATLAB stores column by column

    with h5py.File(file, "r") as opened:
        opened.visititems(visit)
        _refuse_if_large(sum(item.nbytes for item in found.values()))
        return {name: load(item) for name, item in found.items()}


def _without_objects(variables: Variables, key: str | None, notes: list[str]) -> Variables:
    objects = {name: value.item()[0] for name, value in variables.items() if value.dtype == _OBJECT}
    plain = {name: value for name, value in variables.items() if name not in objects}
    if objects and (key in objects or not any(value.size > 1 for value in plain.values())):
        name = key if key in objects else next(iter(objects))
        raise InputError(
            f"{name!r} is a MATLAB {objects[name]}, which only MATLAB can read; export a table with "
            f"writetable({name}, 'table.csv'), and save anything else as a full numeric matrix"
        )
    notes += passed_over("MATLAB object", objects)
    return plain
