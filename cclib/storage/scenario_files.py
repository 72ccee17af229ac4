"""A scenario and its schemes as files that `read_parameters` reads back."""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from ruamel.yaml import YAML

from cclib.errors import InputError
from cclib.study.built_in import RECIPES, split_name
from cclib.study.records import as_record
from cclib.study.scenario import Scenario
from cclib.study.scheme import Scheme
from cclib.venues.channel_map import ChannelMap
from cclib.venues.occupancy import Occupancy
from cclib.venues.radio_map import RadioMap

# Adds a file beside the parameter file. It takes that file's ending and content, and returns its name.
Beside = Callable[[str, bytes], str]


def as_files(scenario: Scenario, path: Path, extra: Mapping[str, Any]) -> dict[Path, bytes]:
    """The contents of the parameter file `path`, and of the files beside it for maps, crowds and arrays.

    `extra` holds further keys. Its "schemes" may be names and `Scheme`s.
    """
    files: dict[Path, bytes] = {}
    values = {name: value for name, value in as_record(scenario).items() if value is not None}

    def beside(ending: str, content: bytes) -> str:
        files[path.with_name(path.stem + ending)] = content
        return path.stem + ending

    match scenario.radio_map:
        case ChannelMap() as vectors:
            archive = io.BytesIO()
            np.savez(archive, channels=vectors.channels, positions=vectors.sample_positions)
            values["radio_map"] = {
                "path": beside(".map.npz", archive.getvalue()),
                "quantity": "channels",
                "axes": "position antenna snapshot",
                "tx_power_dbm": 0,
                "noise_dbm": 0,
                "cell_size": vectors.cell_size,
                "snapshots": "all",  # or a weak one would be taken for idle
            }
            if vectors.channels.ndim == 4:
                values["radio_map"]["axes"] = "position rx_antenna antenna snapshot"
                values["radio_map"]["rx_antenna"] = "all"
        case RadioMap() as levels:
            name = beside(".map.csv", _as_csv(levels).encode())
            values["radio_map"] = {"path": name, "quantity": "snr_db", "cell_size": levels.cell_size}
    if scenario.occupancy:
        values["occupancy"] = _crowd_entry(scenario.occupancy, beside, "")
    values |= extra
    if values.get("schemes"):
        numbered = enumerate(values["schemes"], 1)
        values["schemes"] = [_scheme_entry(scheme, beside, f".scheme{i}") for i, scheme in numbered]
    output = io.BytesIO()
    YAML().dump(values, output)
    return files | {path: output.getvalue()}


def _as_npy(array: NDArray[Any]) -> bytes:
    content = io.BytesIO()
    np.save(content, array)
    return content.getvalue()


def _crowd_entry(crowd: Occupancy, beside: Beside, prefix: str) -> dict[str, Any]:
    """A crowd's keys. A few points stand in the parameter file itself, and many in a file beside it."""
    record = crowd.record()
    if "points" in record:
        return record
    entry: dict[str, Any] = {"radius_m": crowd.radius_m, "background": crowd.background}
    for name, array in [("points", crowd.points), ("weights", crowd.weights)]:
        if array is not None:
            entry[name] = beside(f"{prefix}.{name}.npy", _as_npy(array))
    return entry


def _scheme_entry(scheme: str | Scheme, beside: Beside, prefix: str) -> str | dict[str, Any]:
    """A built-in scheme's name, or else the fields that differ from the defaults."""
    if isinstance(scheme, str):
        return scheme
    if split_name(scheme.name)[0] in RECIPES and scheme == Scheme.named(scheme.name):
        return scheme.name
    entry = {}
    for field in fields(Scheme):
        value = getattr(scheme, field.name)
        if value != field.default:
            entry[field.name] = value
    functions = [name for name, value in entry.items() if callable(value)]
    if functions:
        raise InputError(
            f"scheme {scheme.name!r} cannot be written to a parameter file: its {functions[0]} is a "
            "function, and such a file holds no code. Leave that scheme out"
        )
    if scheme.occupancy:
        entry["occupancy"] = _crowd_entry(scheme.occupancy, beside, prefix)
    if isinstance(scheme.delivery, tuple):
        entry["arrays"] = []
        for i, array in enumerate(entry.pop("delivery"), 1):
            labels = np.where(array.stars, -1, array.entries)
            name = beside(f"{prefix}.array{i}.npy", _as_npy(labels))
            entry["arrays"].append({"path": name, "antennas": array.antennas})
    return entry


def _as_csv(venue: RadioMap) -> str:
    rows = zip(venue.positions.tolist(), venue.snr_db.tolist(), strict=True)
    return "x,y,snr_db\n" + "".join(f"{x!r},{y!r},{snr_db!r}\n" for (x, y), snr_db in rows)
