"""Tables as plain text."""

import pandas as pd


def show(table: pd.DataFrame) -> None:
    """Print every row and column of a table, to four significant digits. That lets nbval check them all."""
    print(table.to_string(index=False, float_format=lambda x: f"{x:.0f}" if abs(x) >= 9999.5 else f"{x:.4g}"))


def note_estimates(times: pd.DataFrame) -> None:
    """Say how many of these times come from a sample of their transmissions."""
    if estimated := int(times["estimated"].sum()):
        print(f"{estimated:,} of {len(times):,} times are estimates, to a standard error of 0.5 %.")
