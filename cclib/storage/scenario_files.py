"""A scenario as files that `read_scenario` reads back."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from ruamel.yaml import YAML

from cclib.study.scenario import Scenario, as_record
from cclib.venues.channel_map import ChannelMap
from cclib.venues.radio_map import RadioMap


def as_files(scenario: Scenario, path: Path, extra: Mapping[str, Any]) -> dict[Path, bytes]:
    """The contents of the parameter file `path`, and of the files beside it for a map or a large crowd."""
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
    if (crowd := scenario.occupancy) and "points" not in values["occupancy"]:
        values["occupancy"] = {"radius_m": crowd.radius_m, "background": crowd.background}
        for name, array in [("points", crowd.points), ("weights", crowd.weights)]:
            if array is not None:
                np.save(content := io.BytesIO(), array)
                values["occupancy"][name] = beside(f".{name}.npy", content.getvalue())
    YAML().dump(values | dict(extra), output := io.BytesIO())
    return files | {path: output.getvalue()}


def _as_csv(venue: RadioMap) -> str:
    rows = zip(venue.positions.tolist(), venue.snr_db.tolist(), strict=True)
    return "x,y,snr_db\n" + "".join(f"{x!r},{y!r},{snr_db!r}\n" for (x, y), snr_db in rows)
