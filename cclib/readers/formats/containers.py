"""Telling a file's format by its content, and reading NumPy's files and workbooks. No pickle is loaded."""

import bz2
import gzip
import io
import lzma
import math
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from cclib import checks
from cclib.errors import InputError
from cclib.readers.formats import hdf5, matlab, text
from cclib.readers.formats.variables import Variables, passed_over, pick

Rows = list[list[str]]

MAX_SHEET_CELLS = 20_000_000

_PACKED: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY": bz2, rb"\xfd7zXZ": lzma}
_NOT_READ = {  # by how the file starts
    rb"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook; save it as .xlsx or CSV",
    rb"\x80[\x02-\x05]": "a pickle, which could run code and is never loaded; save it as .npy or CSV",
    rb"PAR1\x15": f"a Parquet file; {text.as_dataframe('pandas.read_parquet(path)')}",
    rb"ARROW1|FEA1": f"a Feather file; {text.as_dataframe('pandas.read_feather(path)')}",
    rb"SQLite format": f"an SQLite database; {text.as_dataframe('pandas.read_sql')}",
    rb"CDF\x05": "NetCDF in its 64-bit data form; convert it with nccopy -k nc4",
    rb"#ROSBAG|\x89MCAP": "a ROS recording; export the topic as CSV",
    rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*|%PDF-": "an image or a PDF; export the numbers behind it as CSV",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar": "a Zstandard, 7z, RAR or tar archive; unpack it",
    rb"version https://git-lfs": "a Git LFS pointer, and not the data; fetch that with git lfs pull",
}


def read_file(
    path: str | Path, key: str | None, notes: list[str], limit: int = text.MAX_DATA_BYTES
) -> Variables | Rows | str:
    """The named arrays of a file, the cells of a workbook's sheet, or its text."""
    with text.opened(path, limit) as stored:
        file = _unpacked(stored, limit)
        head = file.read(520)
        file.seek(0)
        for start, what in _NOT_READ.items():
            if re.match(start, head, re.S):
                raise InputError(f"this is {what}")
        with _read_by_a_library():
            if head.startswith(b"\x93NUMPY"):
                return Variables(array=_npy(file))
            if head.startswith(b"PK\x03\x04"):
                return _zipped(file, key, notes)
            if head.startswith(b"MATLAB 7.3 MAT") or head[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
                return matlab.read_mat(file, head.startswith(b"MATLAB 7.3"), key, notes)
            if head.startswith((b"CDF\x01", b"CDF\x02")):
                return hdf5.read_netcdf(file, "scipy", [""])
            if b"\x89HDF\r\n" in (head[:6], head[512:518]):
                return hdf5.read_hdf5(file, key)
        source = text.decode(file.read())
    if key is not None:
        raise InputError("key picks a variable or a sheet, and a text file has neither")
    return source


@contextmanager
def _read_by_a_library() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library has errors of its own, and none tells the two causes apart
        raise InputError(
            f"the file is incomplete, or uses a part of its format that is not read ({checks.shown(error)}); "
            "copy it again, or export the data as CSV or .npz"
        ) from None


def _unpacked(file: IO[bytes], limit: int) -> IO[bytes]:
    """The content of a gzip, bzip2 or xz file. Any other file is returned as it is."""
    head = file.read(10)
    file.seek(0)
    library = next((library for start, library in _PACKED.items() if re.match(start, head)), None)
    if library is None:
        return file
    content = io.BytesIO()
    with _read_by_a_library(), library.open(file) as packed:
        while content.write(packed.read(2**20)):
            text.refuse_if_large(content.tell(), limit)
    content.seek(0)
    return content


def _npy(file: IO[bytes]) -> NDArray[Any]:
    old = np.lib.format.read_magic(file) == (1, 0)
    read_header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError("the file holds pickled objects, which are never loaded; save plain numeric arrays")
    text.refuse_if_large(math.prod(shape) * dtype.itemsize)
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def _zipped(file: IO[bytes], key: str | None, notes: list[str]) -> Variables | Rows:
    with zipfile.ZipFile(file) as archive:
        text.refuse_if_large(sum(entry.file_size for entry in archive.infolist()))
        names = archive.namelist()
        if any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in names):
            return _workbook(file, key, notes)
        if not all(name.endswith(".npy") for name in names):
            raise InputError(
                f"this archive of {checks.listed(names, 3)} is neither .npz nor .xlsx; unpack it, or save it "
                "as one of those"
            )
        return Variables({name.removesuffix(".npy"): _npy(archive.open(name)) for name in names})


def _cell_text(cell: object) -> str:
    if cell is None:
        return ""
    words = str(cell).replace("\u2212", "-").split()
    return " ".join(words)


def _workbook(file: IO[bytes], key: str | None, notes: list[str]) -> Rows:
    import openpyxl

    sheets = {}
    cells = 0
    book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state a wrong size
        rows = []
        for row in sheet.iter_rows(values_only=True):
            cells += len(row) + 1
            if cells > MAX_SHEET_CELLS:
                raise InputError(f"the workbook has over {MAX_SHEET_CELLS:,} cells, the limit")
            rows.append([_cell_text(cell) for cell in row])
        if any(cell == "*" or text.NUMBER.fullmatch(cell) for row in rows for cell in row):
            width = max(map(len, rows))
            sheets[sheet.title] = [row + [""] * (width - len(row)) for row in rows]
    chosen = pick(sheets, key, "sheet")
    notes += passed_over("sheet", book.sheetnames, [chosen])
    return sheets[chosen]
