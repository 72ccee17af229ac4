"""Stale channels, blocks and receive antennas: what they do to the times, and what they cost to simulate."""

import statistics
import sys

from benchmark.measure import median_seconds, new_process, table, timed

import cclib
from cclib import Scenario, Scheme

PAPERS = Scheme.named("multi_user_coded")
SCHEDULED = Scheme("scheduled unicast, 24 dB", "single_user", "scheduled", backoff_db=24)
PRICED = {"file_mbit": 20, "overhead_s": 125e-6}
AT_3_5_GHZ = {"receive_antennas": 2, "coherence_s": 0.036, "pilot_s": 4.5e-6}
AT_28_GHZ = {"receive_antennas": 2, "coherence_s": 0.0045, "pilot_s": 1.1e-6}


def _coded(streams, level, layers=1):
    name = f"{streams} streams at level {level}" + (f", {layers} layers" if layers > 1 else "")
    return Scheme(name, streams=streams, backoff_db=24, floor_level=level, top_level=level, layers=layers)


def _statistic(scenario, scheme, column):
    return cclib.summarize(cclib.simulate(scenario, scheme))[column].iloc[0]


def _errors():
    errors = [("transmitter_csi_error", 0.02), ("transmitter_csi_error", 0.16), ("csi_error", 0.16)]
    row = table("mean time, over that without error", *(f"`{name}` {value}" for name, value in errors))
    for scheme in (SCHEDULED, PAPERS, _coded(3, 3)):
        exact = _statistic(Scenario(), scheme, "mean")
        means = [_statistic(Scenario(**{name: value}), scheme, "mean") for name, value in errors]
        row(scheme.name, *(f"{mean / exact:.2f}" for mean in means))


def _antennas():
    points = [(snr_db, ports) for snr_db in (5, 20) for ports in (1, 2, 4)]
    row = table("95th percentile (s)", *(f"{snr_db} dB, G = {ports}" for snr_db, ports in points))
    for scheme in (PAPERS, SCHEDULED, _coded(2, 4), _coded(2, 4, layers=2)):
        cells = []
        for snr_db, ports in points:
            scenario = Scenario(seed=1, drops=150, edge_snr_db=snr_db, receive_antennas=ports)
            cells.append(f"{_statistic(scenario, scheme, 'p95'):.2f}" if scheme.layers <= ports else "")
        row(scheme.name, *cells)

    row = table("G = 2", "mean time with `mmse`, over that with `strongest`")
    scenario = Scenario(seed=1, drops=150, receive_antennas=2)
    for scheme in (PAPERS, Scheme.named("single_user_unicast"), _coded(3, 3)):
        ratio = _statistic(scenario.replace(receiver="mmse"), scheme, "mean") / _statistic(
            scenario, scheme, "mean"
        )
        row(scheme.name, f"{ratio:.2f}")


def _radios():
    columns = {
        "fixed and known, G = 1": {},
        "G = 2": {"receive_antennas": 2},
        "3.5 GHz, sounding at 2.5 ms": AT_3_5_GHZ | {"sounding_s": 0.0025},
        "at 10 ms": AT_3_5_GHZ | {"sounding_s": 0.01},
        "28 GHz, at 0.5 ms": AT_28_GHZ | {"sounding_s": 0.0005},
    }
    row = table("mean time (s)", *columns)
    for scheme in (PAPERS, SCHEDULED, _coded(4, 2)):
        scenarios = [Scenario(seed=1, drops=200, **PRICED, **fields) for fields in columns.values()]
        row(scheme.name, *(f"{_statistic(scenario, scheme, 'mean'):.3f}" for scenario in scenarios))


def radio_times():
    _errors()
    _antennas()
    _radios()


def radio_costs():
    changes = [
        {},
        {"transmitter_csi_error": 0.16},
        {"coherence_s": 0.0045},
        {"receive_antennas": 2},
        {"receive_antennas": 2, "receiver": "mmse"},
    ]
    for fields in changes:  # compiles the kernels
        cclib.simulate(Scenario(drops=2, **fields))
    # The studies take turns, so that a change in the machine's load meets them all.
    rounds = [[timed(cclib.simulate, Scenario(**fields))[0] for fields in changes] for _ in range(3)]
    seconds = list(map(statistics.median, zip(*rounds, strict=True)))
    row = table("change from the defaults", "time (s)", "times the default's", "peak memory (MB)")
    for fields, taken in zip(changes, seconds, strict=True):
        study = f"import cclib; cclib.simulate(cclib.Scenario(**{fields}))"
        _, megabytes = new_process(sys.executable, "-c", study)
        label = ", ".join(f"`{name}={value}`" for name, value in fields.items()) or "none"
        row(label, f"{taken:.2f}", f"{taken / seconds[0]:.1f}", f"{megabytes:.0f}")

    row = table("search, with G = 2 and `mmse`", "time (s)", "times the default study")
    for name in ("tuned_coded", "scheduled_unicast"):
        default = median_seconds(5, cclib.simulate, Scenario())
        taken, _ = timed(cclib.tune, Scenario(**changes[-1]), name)
        row(f"`{name}`", f"{taken:.1f}", f"{taken / default:.0f}")
