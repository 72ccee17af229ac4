"""The account of what was left out of a file, whatever the cause."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple


class _Entry(NamedTuple):
    cause: str
    remedy: str
    rows: int
    seconds: float


@dataclass
class Ledger:
    """What one file holds, and what of that is missing from the result.

    What the user chose to leave out, as by `where`, is no loss, and is not entered.
    """

    rows: int = 0
    seconds: float = 0.0  # summed over its people
    row_word: str = "rows"  # what messages call them
    most_left_out: float = 0.05  # the share of the rows or of the time that needs no warning
    _entries: list[_Entry] = field(default_factory=list)

    def leave_out(self, cause: str, remedy: str, *, rows: int = 0, seconds: float = 0.0) -> None:
        """Enter a loss, if there is one. `remedy` tells the user how to keep what was lost."""
        if rows or seconds:
            self._entries.append(_Entry(cause, remedy, rows, seconds))

    def notes(self) -> list[str]:
        """A line for each loss."""
        return [f"{self._told(entry)}, and were left out" for entry in self._entries]

    def doubts(self) -> list[str]:
        """One warning, if the losses together are too large."""
        rows = sum(entry.rows for entry in self._entries)
        seconds = sum(entry.seconds for entry in self._entries)
        if rows <= self.most_left_out * self.rows and seconds <= self.most_left_out * self.seconds:
            return []
        shares = []
        if rows:
            shares.append(f"{_percent(rows / self.rows)} of the {self.row_word}")
        if seconds:
            shares.append(f"{_percent(seconds / self.seconds)} of the time")
        causes = [f"{self._told(entry)} ({entry.remedy})" for entry in self._entries]
        return [f"left out {' and '.join(shares)}: {'; '.join(causes)}"]

    def _told(self, entry: _Entry) -> str:
        if entry.rows:
            return f"{entry.rows:,} of {self.rows:,} {self.row_word} {entry.cause}"
        return f"{_seconds(entry.seconds)} of {_seconds(self.seconds)} s {entry.cause}"


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %" if share >= 0.1 else f"{100 * share:.2g} %"


def _seconds(seconds: float) -> str:
    return f"{seconds:,.0f}" if seconds >= 100 else f"{seconds:.3g}"
