"""From a scenario to the values of the explorer's sliders, and back, and a setting in a few symbols."""

from collections.abc import Mapping
from typing import Any

from cclib import checks
from cclib.explorer import presets
from cclib.explorer.typed import OFF, Value
from cclib.explorer.wording import SLIDERS
from cclib.study.scenario import Scenario
from cclib.study.scenario_parts import unused_fields

# How the caption names the fields that the paper leaves out.
_UNLESS_ZERO = {
    "shadowing_distance_m": "σ distance {:g} m",
    "snr_gap_db": "Γ={:g} dB",
    "max_rate": "rates up to {:g}",
    "csi_error": "ε={:g}",
    "transmitter_csi_error": "transmitter ε={:g}",
    "overhead_s": "overhead {:g} s",
    "pilot_share": "pilots {:g}",
    "coherence_s": "coherence {:g} s",
    "sounding_s": "sounding every {:g} s",
    "pilot_s": "{:g} s to sound an antenna",
}


def positions(scenario: Scenario) -> dict[str, Value]:
    """The value of each slider for a scenario."""
    values = {field: getattr(scenario, field) for field in SLIDERS}
    if scenario.streams is None:
        values["streams"] = scenario.antennas
    if scenario.rician_k_db is None:
        values["rician_k_db"] = OFF
    values["transmitters"] = presets.transmitter_count(scenario)
    values["occupancy"] = presets.gathered_share(scenario)
    return values


def fixed_fields(scenario: Scenario) -> set[str]:
    """The fields that cannot be moved, because a map or a link budget decides them."""
    fixed = set(unused_fields(scenario))
    if scenario.tx_power_dbm is not None:
        fixed.add("edge_snr_db")
    return fixed


def antennas_in_use(values: Mapping[str, Any]) -> int:
    """Transmitters get equally many antennas, so some may be left over."""
    antennas, transmitters = values["antennas"], values["transmitters"]
    if antennas < transmitters:  # `Scenario` refuses that, and says why
        return antennas
    return antennas - antennas % transmitters


def scenario_at(start: Scenario, values: Mapping[str, Any]) -> Scenario:
    """`start`, with the sliders at these values."""
    checks.count("antennas", values["antennas"], high=checks.MAX_ANTENNAS)
    transmitters = checks.count("transmitters", values["transmitters"], high=checks.MAX_ANTENNAS)
    gathered = checks.number("the share", values["occupancy"], 0, 1)

    changes = dict(values)
    changes["antennas"] = antennas_in_use(values)
    if values["streams"] == changes["antennas"]:
        changes["streams"] = None
    if values["rician_k_db"] == OFF:
        changes["rician_k_db"] = None
    changes["transmitters"] = presets.transmitters(start, transmitters)
    changes["occupancy"] = presets.crowd(start, gathered)
    for field in fixed_fields(start):
        changes.pop(field, None)
    return start.replace(**changes)


def caption(scenario: Scenario) -> str:
    """The main parameters, and any others that are in use, as in "K=36, L=6, M/S=0.33"."""
    parts = {"users": f"K={scenario.users}", "antennas": f"L={scenario.antennas}"}
    if scenario.receive_antennas > 1:
        parts["receive_antennas"] = f"G={scenario.receive_antennas} ({scenario.receiver})"
    if scenario.streams:
        parts["streams"] = f"streams={scenario.streams}"
    parts["cache_fraction"] = f"M/S={scenario.cache_fraction:g}"
    parts["shadowing_db"] = f"σ={scenario.shadowing_db:g} dB"
    parts["edge_snr_db"] = f"edge {scenario.edge_snr_db:.4g} dB"
    for field, words in _UNLESS_ZERO.items():
        value = getattr(scenario, field)
        if value:
            parts[field] = words.format(value)
    if scenario.rician_k_db is not None:
        parts["rician_k_db"] = f"κ={scenario.rician_k_db:g} dB"
    if scenario.transmitters:
        parts["transmitters"] = f"transmitters={len(scenario.transmitters)}"
    if scenario.occupancy is not None:
        parts["occupancy"] = f"{100 * presets.gathered_share(scenario):.4g}% gathered"
    if scenario.seed:
        parts["seed"] = f"seed={scenario.seed}"

    unused = unused_fields(scenario)
    return ", ".join(words for field, words in parts.items() if field not in unused)
