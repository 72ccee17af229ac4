"""A scenario and its schemes as files that `read_parameters` reads back."""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from ruamel.yaml import YAML

from cclib.errors import InputError
from cclib.study.built_in import RECIPES, split_name
from cclib.study.scenario import Scenario, as_record
from cclib.study.scheme import Scheme
from cclib.venues.channel_map import ChannelMap
from cclib.venues.occupancy import Occupancy
from cclib.venues.radio_map import RadioMap

Beside = Callable[[str, bytes], str]  # takes a further file's ending and content, and gives its name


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
            np.savez(archive := io.BytesIO(), channels=vectors.channels, positions=vectors.sample_positions)
            values["radio_map"] = {
                **{"path": beside(".map.npz", archive.getvalue()), "quantity": "channels"},
                **{"axes": "position antenna snapshot", "tx_power_dbm": 0, "noise_dbm": 0},
                "cell_size": vectors.cell_size,
            }
        case RadioMap() as levels:
            name = beside(".map.csv", _as_csv(levels).encode())
            values["radio_map"] = {"path": name, "quantity": "snr_db", "cell_size": levels.cell_size}
    if scenario.occupancy:
        values["occupancy"] = _crowd_entry(scenario.occupancy, beside, "")
    values |= extra
    if values.get("schemes"):
        numbered = enumerate(values["schemes"], 1)
        values["schemes"] = [_scheme_entry(scheme, beside, f".scheme{i}") for i, scheme in numbered]
    YAML().dump(values, output := io.BytesIO())
    return files | {path: output.getvalue()}


def _crowd_entry(crowd: Occupancy, beside: Beside, prefix: str) -> dict[str, Any]:
    if "points" in (record := crowd.record()):
        return record
    entry: dict[str, Any] = {"radius_m": crowd.radius_m, "background": crowd.background}
    for name, array in [("points", crowd.points), ("weights", crowd.weights)]:
        if array is not None:
            np.save(content := io.BytesIO(), array)
            entry[name] = beside(f"{prefix}.{name}.npy", content.getvalue())
    return entry


def _scheme_entry(scheme: str | Scheme, beside: Beside, prefix: str) -> str | dict[str, Any]:
    """A built-in scheme's name, or else the fields that differ from the defaults."""
    if isinstance(scheme, str):
        return scheme
    if split_name(scheme.name)[0] in RECIPES and scheme == Scheme.named(scheme.name):
        return scheme.name
    entry = {f.name: value for f in fields(Scheme) if (value := getattr(scheme, f.name)) != f.default}
    if functions := [name for name, value in entry.items() if callable(value)]:
        raise InputError(
            f"scheme {scheme.name!r} cannot be written to a parameter file: its {functions[0]} is a "
            "function, and such a file holds no code. Leave that scheme out"
        )
    if scheme.occupancy:
        entry["occupancy"] = _crowd_entry(scheme.occupancy, beside, prefix)
    if isinstance(scheme.delivery, tuple):
        entry["arrays"] = []
        for i, array in enumerate(entry.pop("delivery"), 1):
            np.save(content := io.BytesIO(), np.where(array.stars, -1, array.entries))
            name = beside(f"{prefix}.array{i}.npy", content.getvalue())
            entry["arrays"].append({"path": name, "antennas": array.antennas})
    return entry


def _as_csv(venue: RadioMap) -> str:
    rows = zip(venue.positions.tolist(), venue.snr_db.tolist(), strict=True)
    return "x,y,snr_db\n" + "".join(f"{x!r},{y!r},{snr_db!r}\n" for (x, y), snr_db in rows)
