"""MATLAB's files. Version 7.3 is brought into the form that SciPy gives version 5, so both read alike."""

import math
import warnings
from contextlib import suppress
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from cclib.errors import InputError
from cclib.readers.formats import hdf5, text
from cclib.readers.formats.variables import Variables, passed_over


def read_mat(file: IO[bytes], is_hdf5: bool, key: str | None, notes: list[str]) -> Variables:
    """The variables. A struct's fields are named as in MATLAB: survey.x.

    The entries of a struct array or a cell array are stacked along new axes in front.
    """
    found = Variables()
    loaded = _version_73(file) if is_hdf5 else _version_5(file)
    for name, value in loaded.items():
        _add(found, name, value)
    found.refuse_unread([key])
    has_data = any(value.size > 1 for value in found.values())
    if found.unread and not has_data:
        raise InputError(next(iter(found.unread.values())))
    notes += passed_over("MATLAB object", found.unread)
    return found


def _add(found: Variables, name: str, value: Any) -> None:
    """Enter a variable into `found`. `value` is an array, or else names what could not be read."""
    if type(value).__name__ == "MatlabOpaque":
        *described, _content = value.flat[0].item()
        words = [word.decode() if isinstance(word, bytes) else word for word in described]
        if name == "None":  # SciPy keeps an object's name inside it
            name = words[0]
        value = words[-1]
    if not isinstance(value, np.ndarray):
        kind = value if isinstance(value, str) else "sparse matrix"
        found.unread[name] = (
            f"{name!r} is a MATLAB {kind}, which only MATLAB can read; export a table with "
            f"writetable({name}, 'table.csv'), text with cellstr, and anything else as a full numeric matrix"
        )
    elif value.dtype.names:
        _add_structs(found, name, list(value.ravel(order="F")))
    elif value.dtype == object and value.size:
        _add_cells(found, name, value)
    else:
        found[name] = value


def _add_structs(found: Variables, name: str, structs: list[Any]) -> None:
    """Enter each field of these structs as one array. A struct that lacks the field counts as empty there."""
    fields = dict.fromkeys(field for struct in structs for field in struct.dtype.names)
    for field in fields:
        items = [struct[field] if field in struct.dtype.names else np.empty(0) for struct in structs]
        if len(items) == 1:
            _add(found, f"{name}.{field}", items[0])
        else:
            _add_stacked(found, f"{name}.{field}", items, (len(items),), "struct array")


def _add_cells(found: Variables, name: str, cells: NDArray[Any]) -> None:
    items = list(cells.flat)
    if all(map(_is_one_value, items)):
        is_numbers = all(item.size and item.dtype.kind in "fiuc" for item in items)
        # Text and empty cells stay as they are, since the readers tell labels and stars by them.
        found[name] = _single_values(items).reshape(cells.shape) if is_numbers else cells
    else:
        long_axes = tuple(length for length in cells.shape if length > 1)
        _add_stacked(found, name, items, long_axes, "cell array")


def _add_stacked(found: Variables, name: str, items: list[Any], shape: tuple[int, ...], kind: str) -> None:
    """Enter the entries of a struct array or a cell array of this shape as one array, if they make one."""
    objects = [item for item in items if type(item) is not np.ndarray]
    if objects:
        _add(found, name, objects[0])
    elif all(item.dtype.names and item.size == 1 for item in items):
        _add_structs(found, name, [item.flat[0] for item in items])
    elif all(map(_is_one_value, items)):  # a sample in each
        found[name] = _single_values(items).reshape(shape)
    elif all(_are_alike(items[0], item) for item in items):
        _add(found, name, np.stack(items).reshape(shape + items[0].shape))
    else:
        other = next(item for item in items if not _are_alike(items[0], item))
        one_entry = f"{name}{{1}}" if kind == "cell array" else "(1).".join(name.rsplit(".", 1))
        found.unread[name] = (
            f"{name!r} is a MATLAB {kind} whose entries differ in size or type ({_described(items[0])}, "
            f"{_described(other)}), so they make no single array; take one in MATLAB, as by "
            f"one = {one_entry}; save('one.mat', 'one')"
        )


def _is_one_value(item: Any) -> bool:
    """Whether an entry is a number, a text, or empty."""
    if type(item) is not np.ndarray:
        return False
    return item.size == 0 or (item.size == 1 and item.dtype.kind not in "OV")


def _single_values(items: list[Any]) -> NDArray[Any]:
    return np.array([item.item() if item.size else np.nan for item in items])


def _are_alike(first: NDArray[Any], second: NDArray[Any]) -> bool:
    same_fields = first.dtype.names == second.dtype.names
    return same_fields and _described(first) == _described(second)


def _described(item: NDArray[Any]) -> str:
    """An entry's size and type, such as "4 x 3 numbers"."""
    size = " x ".join(map(str, item.shape))
    content = {"U": "text", "O": "cells", "V": "structs"}.get(item.dtype.kind, "numbers")
    return f"{size} {content}"


def _version_5(file: IO[bytes]) -> dict[str, Any]:
    from scipy.io import loadmat, matlab, whosmat

    with suppress(TypeError):  # SciPy cannot list a file that holds a MATLAB object
        text.refuse_if_large(8 * sum(math.prod(shape) for _, shape, _ in whosmat(file)))
    with warnings.catch_warnings(action="ignore", category=matlab.MatReadWarning):
        return {name: value for name, value in loadmat(file).items() if not name.startswith("__")}


def _version_73(file: IO[bytes]) -> dict[str, Any]:
    import h5py

    def load(item: Any) -> Any:
        kind = np.bytes_(item.attrs.get("MATLAB_class", b"")).decode()
        if "MATLAB_sparse" in item.attrs:
            return "sparse matrix"
        if "MATLAB_object_decode" in item.attrs:
            return kind
        if "MATLAB_empty" in item.attrs:
            return np.empty(0)
        if isinstance(item, h5py.Group):
            return load_struct(item)
        array = hdf5.values(item).T  # MATLAB stores column by column
        if kind == "char":
            return np.array(["".join(map(chr, row)) for row in array.reshape(len(array), -1)])
        if array.dtype == object:
            for index, reference in np.ndenumerate(array):
                array[index] = load(item.file[reference])
        return array

    def load_struct(group: Any) -> Any:
        # A struct array keeps each field as a cell array would, but gives it no class.
        is_array = len(group) > 0 and all(is_bare_list(field) for field in group.values())
        fields = {name: load(field) for name, field in group.items()}
        shape = next(iter(fields.values())).shape if is_array else 1
        struct = np.empty(shape, [(name, object) for name in fields])
        for name, field in fields.items():
            if is_array:
                struct[name][...] = field
            else:
                struct[name][0] = field
        return struct

    def is_bare_list(field: Any) -> bool:
        return isinstance(field, h5py.Dataset) and field.dtype == object and "MATLAB_class" not in field.attrs

    with h5py.File(file, "r") as opened:
        hdf5.contents(opened)
        return {name: load(item) for name, item in opened.items() if not name.startswith("#")}
