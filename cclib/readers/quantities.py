"""The quantities that a survey can hold: what each is called, and which values it can take."""

import numpy as np

from cclib import checks
from cclib.checks import BoolArray, FloatArray
from cclib.errors import InputError

_POWERS = ("noise_dbm", "tx_power_dbm")
NEEDS = {
    "snr_db": (),
    "rssi_dbm": ("noise_dbm",),
    "path_loss_db": _POWERS,
    "path_gain": _POWERS,
    "path_gain_db": _POWERS,
}
WORDS = {
    "snr_db": {"snr", "sinr"},
    "rssi_dbm": {"rssi", "rss", "rsrp", "dbm", "signal", "power"},
    "path_loss_db": {"loss", "pathloss", "pl"},
    "path_gain": {"gain", "pathgain"},
    "path_gain_db": {"gain", "pathgain"},
}
_RULES = {
    "rssi_dbm": "negative; if the minus signs are missing, read it with quantity='path_loss_db', "
    "tx_power_dbm=0, and its column as value",
    "path_loss_db": "a loss in positive dB (a negative one is quantity='path_gain_db')",
    "path_gain": "linear, from 0 to 1 (in dB it is quantity='path_gain_db')",
    "path_gain_db": "negative (a positive loss is quantity='path_loss_db')",
}
_IF_LINEAR = (
    "read it with quantity='path_gain', and for a received power add tx_power_dbm=30 for watts or 0 for "
    "milliwatts; convert an SNR to dB"
)
_LARGEST_STEP_DB = 10
_MOST_DBM = 30


def offset_db(quantity: str, **powers: float | None) -> float:
    """What turns a gain in dB into an SNR."""
    needed = NEEDS[checks.choice("quantity", quantity, NEEDS)]
    for name, power in powers.items():
        if (power is None) == (name in needed):
            raise InputError(f"quantity {quantity} {'needs' if power is None else 'has no use for'} {name}")
    given = {name: checks.number(name, powers[name], -200, 200) for name in needed}
    return given.get("tx_power_dbm", 0) - given.get("noise_dbm", 0)


def _strongest_dbm(values: FloatArray) -> float:
    """The limit of a received power. From 0 dBm up it is true only where other levels lead up to it."""
    near = np.unique(values[(values > -_LARGEST_STEP_DB) & (values <= _MOST_DBM)])
    if not near.size or near[0] >= 0:
        return -1e-300
    return float(near[np.append(np.diff(near) > _LARGEST_STEP_DB, True).argmax()])


def impossible(values: FloatArray, quantity: str) -> BoolArray:
    """Where values lie beyond what the quantity can take. Those of -200 or less are only "not heard"."""
    limits = {"snr_db": (-200, 100 - 1e-9), "path_loss_db": (0, np.inf), "path_gain": (0, 1)}
    low, high = limits.get(quantity, (-200, _strongest_dbm(values) if quantity == "rssi_dbm" else 0))
    return np.isfinite(values) & (values > -200) & ((values < low) | (values > high))


def gains_db(values: FloatArray, quantity: str) -> FloatArray:
    """The values as gains in dB, with NaN for what is impossible or "not heard"."""
    heard = np.isfinite(values) & (values > -200) & ~impossible(values, quantity)
    if quantity == "path_gain":
        return 10 * np.log10(np.where(heard & (values > 1e-25), values, np.nan))
    if quantity in ("path_loss_db", "path_gain_db"):
        return np.where(heard & (values != 0) & (values < 250), -np.abs(values), np.nan)
    return np.where(heard, values, np.nan)


def refuse_other_unit(label: str, said: list[str], quantity: str) -> None:
    """Refuse levels whose name or attribute ends in a unit that the quantity does not have."""
    unit = said[-1] if len(said) > 1 else ""
    is_linear = unit in ("w", "mw", "watt", "watts", "lin", "linear")
    if unit == "dbw" and quantity == "rssi_dbm":
        raise InputError(f"{label} is in dBW; read it with quantity='path_gain_db' and tx_power_dbm=30")
    if is_linear and quantity != "path_gain":
        raise InputError(f"{label} is not in dB, as {quantity} must be; {_IF_LINEAR}")


def refuse_other_quantity(values: FloatArray, quantity: str) -> None:
    """Refuse values of which most are another quantity. Loggers' marks for "not heard" do not count."""
    readings = values[np.isfinite(values) & (values > -200) & (values != 0)]
    if quantity in ("snr_db", "rssi_dbm"):
        readings = readings[readings < 100]
    if not readings.size:
        return
    if quantity != "path_gain" and readings.min() > 0 and (median := np.median(readings)) < 0.01:
        raise InputError(
            f"{quantity} must be in dB, but values such as {median:.2g} look linear; {_IF_LINEAR}"
        )
    wrong = readings[impossible(readings, quantity)]
    if wrong.size == readings.size or (wrong.size > readings.size / 2 and np.ptp(wrong) > 0):
        raise InputError(
            f"the file holds values such as {wrong[0]:g}, but {quantity} must be {_RULES[quantity]}"
        )
