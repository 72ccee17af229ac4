"""MATLAB's files. Version 7.3 is brought into the form that SciPy gives version 5, so both read alike."""

import math
import warnings
from contextlib import suppress
from typing import IO, Any

import numpy as np

from cclib.errors import InputError
from cclib.readers.formats import hdf5, text
from cclib.readers.formats.variables import Variables, passed_over


def read_mat(file: IO[bytes], is_hdf5: bool, key: str | None, notes: list[str]) -> Variables:
    """The variables. A struct's fields are named as in MATLAB: survey.x."""
    found = Variables()
    for name, value in (_version_73(file) if is_hdf5 else _version_5(file)).items():
        _add(found, name, value)
    if found.unread and (key in found.unread or not any(value.size > 1 for value in found.values())):
        raise InputError(found.unread.get(key or "") or next(iter(found.unread.values())))
    notes += passed_over("MATLAB object", found.unread)
    return found


def _add(found: Variables, name: str, value: Any) -> None:
    """`value` is an array, or else says what kind of thing could not be read."""
    if type(value).__name__ == "MatlabOpaque":
        words = [w.decode() if isinstance(w, bytes) else w for w in value.flat[0].item()[:-1]]
        name, value = words[0] if name == "None" else name, words[-1]
    if not isinstance(value, np.ndarray):
        found.unread[name] = (
            f"{name!r} is a MATLAB {value if isinstance(value, str) else 'sparse matrix'}, which only MATLAB "
            f"can read; export a table with writetable({name}, 'table.csv'), text with cellstr, and anything "
            "else as a full numeric matrix"
        )
    elif not value.dtype.names:
        found[name] = value
    else:
        for field in value.dtype.names:
            items = value[field].ravel(order="F")
            others = [item for item in items if type(item) is not np.ndarray]
            if len(items) == 1 or others:
                joined = (others or items)[0]
            elif all(item.size <= 1 for item in items):  # a struct array with a sample in each
                joined = np.array([item.item() if item.size else np.nan for item in items])
            else:
                is_even = len({item.shape for item in items}) == 1
                joined = np.stack(items) if is_even else "struct array of uneven sizes"
            _add(found, f"{name}.{field}", joined)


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
        if "MATLAB_sparse" in item.attrs or "MATLAB_object_decode" in item.attrs:
            return "sparse matrix" if "MATLAB_sparse" in item.attrs else kind
        if "MATLAB_empty" in item.attrs:
            return np.empty(0)
        if isinstance(item, h5py.Group):
            # A struct array keeps each field as a cell array would, but gives it no class.
            is_array = all(is_bare_list(field) for field in item.values()) and len(item) > 0
            fields = {name: load(field) for name, field in item.items()}
            struct = np.empty(fields[next(iter(item))].shape if is_array else 1, [(f, object) for f in item])
            for name, field in fields.items():
                struct[name][... if is_array else 0] = field
            return struct
        array = hdf5.values(item).T  # MATLAB stores column by column
        if kind == "char":
            return np.array(["".join(map(chr, row)) for row in array.reshape(len(array), -1)])
        if array.dtype == object:
            for index, reference in np.ndenumerate(array):
                array[index] = load(item.file[reference])
        return array

    def is_bare_list(field: Any) -> bool:
        return isinstance(field, h5py.Dataset) and field.dtype == object and "MATLAB_class" not in field.attrs

    with h5py.File(file, "r") as opened:
        hdf5.contents(opened)
        return {name: load(item) for name, item in opened.items() if not name.startswith("#")}
