"""HDF5 and NetCDF, with what they say of their arrays: axes, units, scale, offset and fill value."""

import re
from collections.abc import Mapping, Sequence
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from cclib import checks
from cclib.errors import InputError
from cclib.readers.formats import text
from cclib.readers.formats.variables import Variables, as_text

_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")
_NEVER_WRITTEN = 9.969209968386869e36  # NetCDF's fill value for floats, where a file names none
_NEVER_WRITTEN_INTEGERS = {  # the same for each type of integer
    "int8": -(2**7) + 1,
    "uint8": 2**8 - 1,
    "int16": -(2**15) + 1,
    "int32": -(2**31) + 1,
    "int64": -(2**63) + 2,
    "uint16": 2**16 - 1,
    "uint32": 2**32 - 1,
    "uint64": 2**64 - 2,
}


def contents(opened: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The groups and the arrays of an open HDF5 file, by their paths, if the arrays can all be loaded."""
    import h5py

    items = {"": opened}
    opened.visititems(items.__setitem__)
    _refuse_data_elsewhere(opened, items)
    groups = {name: item for name, item in items.items() if isinstance(item, h5py.Group)}
    arrays = {name: item for name, item in items.items() if getattr(item, "shape", None) is not None}
    text.refuse_if_large(sum(item.nbytes for item in arrays.values()))
    for name, item in arrays.items():
        _refuse_missing_filter(name, item)
    return groups, arrays


def _refuse_missing_filter(name: str, item: Any) -> None:
    import h5py

    storage = item.id.get_create_plist()
    for i in range(storage.get_nfilters()):
        code, _, _, title = storage.get_filter(i)
        if not h5py.h5z.filter_avail(code):
            missing = f"{code} {title.decode()}".strip()
            raise InputError(
                f"{name!r} is compressed by an HDF5 plug-in such as Blosc (filter {missing}); install and "
                "import hdf5plugin before you read it, or save it with gzip compression or none"
            )


def _refuse_data_elsewhere(opened: Any, items: Mapping[str, Any]) -> None:
    """Refuse a file that only points to some of its data.

    HDF5 gives zeros, and no error, for a part that it cannot find. Passing over such an array is no safer,
    since another one would then be taken for the data.
    """
    import h5py

    advice = "which is not followed; load the arrays with h5py, and save them in one file with numpy.savez"
    links: dict[str, Any] = {}
    opened.visititems_links(links.__setitem__)
    for name, link in links.items():
        if isinstance(link, h5py.ExternalLink):
            raise InputError(f"{name!r} is an external link to {link.path!r} in {link.filename!r}, {advice}")
    for name, link in links.items():
        if isinstance(link, h5py.SoftLink) and opened.get(name) is None:
            raise InputError(f"{name!r} is a link to {link.path!r}, which the file does not hold")
    for name, item in items.items():
        if not isinstance(item, h5py.Dataset):
            continue
        if item.is_virtual:
            storage = item.id.get_create_plist()
            sources = {repr(storage.get_virtual_filename(i)) for i in range(storage.get_virtual_count())}
            files = checks.listed(sorted(sources), 3).replace("'.'", "this file") or "no file"
            raise InputError(f"{name!r} is a virtual dataset, a pointer to data in {files}, {advice}")
        if item.external:
            raw_file, _, _ = item.external[0]
            raise InputError(f"{name!r} has external storage, a pointer to data in {raw_file!r}, {advice}")


def values(item: Any) -> NDArray[Any]:
    """An array's values, with pairs of real and imaginary parts as complex numbers."""
    array = np.asarray(item[...])
    if array.dtype.names not in [("real", "imag"), ("re", "im"), ("r", "i")]:
        return array
    part = np.result_type(array.dtype[0], np.float32)
    pairs = array.astype([(name, part) for name in array.dtype.names], copy=False)
    return pairs.view(np.result_type(part, 1j))


def read_hdf5(file: IO[bytes], key: str | None) -> Variables:
    """The arrays. Those in a group are named as in run.snr."""
    import h5py

    found = Variables()
    with h5py.File(file, "r") as opened:
        groups, arrays = contents(opened)
        if "_NCProperties" in opened.attrs or any("_Netcdf4Dimid" in a.attrs for a in arrays.values()):
            return read_netcdf(file, "h5netcdf", list(groups))
        for name, item in arrays.items():
            is_block = "values_block_0" in (item.dtype.names or ()) or re.search(r"block0_values$", name)
            if is_block and "pandas_type" in item.parent.attrs and key != name.replace("/", "."):
                advice = text.as_dataframe(f"pandas.read_hdf(path, {item.parent.name!r})")
                raise InputError(f"this is a table in pandas' own HDF5 layout; {advice}")
            axes = [axis[0].name[1:] if len(axis) else axis.label for axis in item.dims]
            _add(found, name, values(item), axes, item.attrs)
        for group in groups.values():
            found.settings += _settings(group.attrs)
    for named_axes in list(found.axes.values()):
        for axis in named_axes:
            if axis in found:  # an array that gives an axis its coordinates runs along that axis
                found.axes[axis] = (axis,)
    return found


def read_netcdf(file: IO[bytes], engine: str, groups: Sequence[str]) -> Variables:
    """The variables in these groups."""
    import xarray

    found = Variables()
    for group in groups:
        file.seek(0)
        options: dict[str, Any] = {"group": group or None, "phony_dims": "sort"} if engine != "scipy" else {}
        with xarray.open_dataset(file, engine=engine, decode_cf=False, **options) as stored:
            text.refuse_if_large(stored.nbytes)
            data = xarray.decode_cf(stored, mask_and_scale=False, decode_times=False, decode_timedelta=False)
            for axis, labels in data.indexes.items():
                if len(labels) < 4 and set(labels.astype(str).str.lower()) <= set("xyz"):
                    data = data.sortby(axis)  # whoever reads positions takes them as x, y and z
            for name, item in data.variables.items():
                # An axis's coordinates lie in the variable's own group, or else in the file's root.
                axes = [str(a) if a in found and a not in data else f"{group}/{a}" for a in item.dims]
                _add(found, f"{group}/{name}", values(item.values), axes, item.attrs, _never_written(item))
            found.settings += _settings(data.attrs)
    return found


def _never_written(variable: Any) -> Any:
    """Where a NetCDF variable of integers holds the fill value that applies if it names none."""
    fill = _NEVER_WRITTEN_INTEGERS.get(variable.dtype.name)
    if fill is None or "_FillValue" in variable.attrs:
        return np.False_
    if variable.dtype.itemsize == 1 and "_Unsigned" in variable.attrs:
        return np.False_  # the fill would stand for 129, in the middle of the data's range
    return variable.values == fill


def _settings(attributes: Mapping[str, Any]) -> str:
    return "".join(f"{name}: {as_text(attributes[name])}\n" for name in attributes if name[:1] != "_")


def _add(
    found: Variables,
    path: str,
    array: NDArray[Any],
    axes: list[str],
    attributes: Mapping[str, Any],
    void: Any = np.False_,
) -> None:
    """Enter an array into `found`, with what its attributes say. `void` marks entries that hold no value."""
    name = _dotted(path)
    axes = [_dotted(axis) for axis in axes]
    if array.dtype.kind in "fiuc":
        array = _unpacked(array, attributes)
    if void.any():
        array = np.where(void, np.nan, array)

    columns = _column_names(attributes)
    axes_are_made_up = all(re.search(r"dim_\d+$", axis) for axis in axes)  # by the library
    if array.ndim == 2 and array.size and len(columns) in array.shape:
        by_column = array.T if array.shape[1] == len(columns) else array
        array = np.rec.fromarrays(by_column, [(column, array.dtype) for column in columns])
    elif all(axes) and not axes_are_made_up:
        found.axes[name] = tuple(axes)
    found[name] = array

    unit_words = [word for word in attributes if word.lower() in ("units", "unit")]
    found.units[name] = as_text(attributes[unit_words[0]]) if unit_words else ""
    frame_rates = {word: attributes[word] for word in attributes if re.search("(?i)fps|rate", word)}
    found.settings += _settings(frame_rates)


def _dotted(path: str) -> str:
    return path.strip("/").replace("/", ".")


def _column_names(attributes: Mapping[str, Any]) -> list[str]:
    """The names of a matrix's columns, from a list or from one text with commas."""
    for word in ("columns", "column_names"):
        if word in attributes:
            names = np.ravel(attributes[word])
            if len(names) == 1:
                return re.split(r"\s*,\s*", as_text(names))
            return [as_text(name) for name in names]
    return []


def _unpacked(array: NDArray[Any], attributes: Mapping[str, Any]) -> NDArray[Any]:
    """The values that the stored numbers stand for, with NaN where there is none."""
    void: Any = np.False_
    if array.dtype.kind in "fc" and array.itemsize > 2:
        void = array.real == _NEVER_WRITTEN
    low, high = attributes.get("valid_range", (attributes.get("valid_min"), attributes.get("valid_max")))
    if low is not None:
        void = void | (array < low)
    if high is not None:
        void = void | (array > high)

    packing = {word: np.squeeze(attributes[word])[()] for word in _PACKING if word in attributes}
    if packing and array.dtype.kind == "c":
        array = _decoded(array.real, packing) + 1j * _decoded(array.imag, packing)
    elif packing:
        array = _decoded(array, packing)
    return np.where(void, np.nan, array) if void.any() else array


def _decoded(stored: NDArray[Any], packing: Mapping[str, Any]) -> NDArray[Any]:
    """Real numbers with their scale, offset and fill value applied, as NetCDF's conventions define them."""
    import xarray

    dataset = xarray.Dataset({"stored": ("entry", stored.ravel(), packing)})
    return xarray.decode_cf(dataset)["stored"].values.reshape(stored.shape)
