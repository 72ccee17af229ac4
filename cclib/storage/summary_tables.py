"""Summaries as tables for a paper: wide ones for pgfplots and MATLAB, and LaTeX."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cclib import checks
from cclib.atomic import replacing
from cclib.errors import InputError
from cclib.storage import latex_numbers
from cclib.storage.latex_text import escaped
from cclib.storage.results import write_table

# Keyed by scheme and name. The scheme is "" for a column that belongs to no single scheme.
Columns = dict[tuple[str, str], list[Any]]

_STATISTIC = re.compile(r"(mean|late|p[\d.]+)(_ratio|_difference)?(_low|_high)?")
_ENDS = ("_low", "_high")


def save_table(
    table: pd.DataFrame,
    path: str | Path,
    columns: str | Iterable[str] | None = None,
    *,
    labels: Mapping[str, str] | None = None,
) -> None:
    """Write a table from `summarize` or `compare` for a paper, in the format that the file's ending names.

    A sweep is written wide: a row for each point, and columns for each scheme, such as uniform_coded_p95.
    Any other table keeps its rows.

    Parameters
    ----------
    path
        .dat is for pgfplots, with spaces between the columns. .csv is for MATLAB's readtable. Both have
        headers of letters, digits and underscores. .tex is a tabular that needs no package, with all text
        escaped, and each interval in brackets after its estimate. A statistic has the same number of
        decimals throughout. A warning names any character that pdfLaTeX cannot print.
    columns
        The statistics to keep, such as "p95" or ["p95", "p95_low", "p95_high"]. None keeps all. In .tex,
        a statistic brings its interval along.
    labels
        Other names for schemes or columns, as in {"multi_user_coded": "LAPDA"}.
    """
    path = Path(path)
    ending = checks.choice("the file's ending", path.suffix.lower(), (".dat", ".csv", ".tex"))
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise InputError(f"table must be a table from summarize or compare, got {checks.shown(table)}")
    if "delivery_time" in table:
        raise InputError("this table holds every drop; give summarize(times), or use save_results")
    if any(table.index.names):
        table = table.reset_index()
    table = table.rename(columns=str)
    labels = dict(labels or {})
    if table.columns.has_duplicates:
        raise InputError(f"table has two columns named {table.columns[table.columns.duplicated()][0]!r}")
    wide = _wide(_chosen(table, columns, with_intervals=ending == ".tex"))
    for name in ("scheme", "baseline"):
        if ("", name) in wide:
            wide["", name] = [labels.get(scheme, scheme) for scheme in wide["", name]]
    if ending == ".csv":
        write_table(_plain(wide, labels), path)
        return
    lines = _tabular(wide, labels) if ending == ".tex" else _for_pgfplots(_plain(wide, labels))
    with replacing(path) as draft:
        draft.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _chosen(table: pd.DataFrame, columns: str | Iterable[str] | None, with_intervals: bool) -> pd.DataFrame:
    """The wanted statistics, after the columns that say which scheme and point a row is for."""
    if columns is None:
        return table
    statistics = list(filter(_STATISTIC.fullmatch, table))
    wanted = [columns] if isinstance(columns, str) else columns
    kept = [checks.choice("a name in columns", name, statistics or list(table)) for name in wanted]
    if with_intervals:
        ends = [name + end for name in kept for end in _ENDS]
        kept += [name for name in ends if name in table]
    kept = list(dict.fromkeys(kept))
    if not statistics:
        return table[kept]
    identifying = [name for name in table if name not in statistics]
    return table[identifying + kept]


def _wide(table: pd.DataFrame) -> Columns:
    """A sweep with a row for each point, and columns for each scheme. Any other table keeps its rows."""
    statistics = list(filter(_STATISTIC.fullmatch, table))
    if not statistics or "scheme" not in table or table["scheme"].is_unique:
        return {("", name): table[name].tolist() for name in table}
    fields = [name for name in table if name not in (*statistics, "scheme")]
    if table.duplicated(["scheme", *fields]).any():
        raise InputError("table holds a scheme twice at one point; tell the rows apart by a column")
    point = table.groupby(fields, sort=False, dropna=False, observed=True).ngroup()
    first = ~point.duplicated()
    wide = {("", name): table.loc[first.to_numpy(), name].tolist() for name in fields}
    for scheme, rows in table.set_index(point).groupby("scheme", sort=False, observed=True):
        for name in statistics:
            wide[str(scheme), name] = rows[name].reindex(point[first]).tolist()
    return wide


def _plain(wide: Columns, labels: Mapping[str, str]) -> pd.DataFrame:
    """The columns under names that MATLAB and pgfplots take as they are."""
    named: dict[str, list[Any]] = {}
    for key, cells in wide.items():
        heading = " ".join(labels.get(part, part) for part in key)
        name = "_".join(re.findall(r"[A-Za-z0-9]+", heading))
        if not name[:1].isalpha():
            name = f"x{name}"
        if name in named:
            raise InputError(f"two columns would both be headed {name}; give their schemes other labels")
        named[name] = cells
    return pd.DataFrame(named)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _for_pgfplots(table: pd.DataFrame) -> list[str]:
    def word(cell: Any) -> str:
        if pd.isna(cell):
            return "nan"
        if _is_number(cell):
            return f"{cell:.10g}"
        return f"{{{escaped(cell)}}}"

    rows = [" ".join(map(word, row)) for row in table.itertuples(index=False)]
    return [" ".join(table), *rows]


def _typeset(cell: Any, decimals: int) -> str:
    if pd.isna(cell):
        return "--"
    if not _is_number(cell):
        return escaped(cell)
    return latex_numbers.typeset(cell, decimals)


def _decimals(wide: Columns, name: str) -> int:
    """The decimals of a column. All schemes share them, and so do an estimate and its interval."""
    estimate = name.removesuffix("_low").removesuffix("_high")

    def numbers_of(*names: str) -> list[float]:
        cells = [cell for (_, own), column in wide.items() if own in names for cell in column]
        return list(filter(_is_number, cells))

    ends = numbers_of(f"{estimate}_low", f"{estimate}_high")
    return latex_numbers.decimals(numbers_of(estimate) or ends, ends)


def _typeset_columns(wide: Columns) -> Columns:
    """The cells as LaTeX. The two ends of an interval join their estimate's column, in brackets."""
    cells = {}
    for (scheme, name), column in wide.items():
        decimals = _decimals(wide, name)
        cells[scheme, name] = [_typeset(cell, decimals) for cell in column]
    for scheme, name in wide:
        if all((scheme, name + end) in cells for end in _ENDS):
            lows = cells.pop((scheme, f"{name}_low"))
            highs = cells.pop((scheme, f"{name}_high"))
            cells[scheme, name] = list(map(_with_interval, cells[scheme, name], lows, highs))
    return cells


def _with_interval(estimate: str, low: str, high: str) -> str:
    return estimate if estimate == "--" else f"{estimate} [{low}, {high}]"


def _header_rows(cells: Columns, labels: Mapping[str, str]) -> list[list[str]]:
    """The columns' names, under a row with each scheme's name if the table is wide."""
    names = [escaped(labels.get(name, name)) for _, name in cells]
    schemes = [scheme for scheme, _ in cells]
    if not any(schemes):
        return [names]
    groups = []
    for scheme, span in Counter(schemes).items():
        label = escaped(labels.get(scheme, scheme))
        groups.append(rf"\multicolumn{{{span}}}{{c}}{{{label}}}")
    return [groups, names]


def _latex_row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _tabular(wide: Columns, labels: Mapping[str, str]) -> list[str]:
    cells = _typeset_columns(wide)
    alignment = ""
    for key in cells:
        has_numbers = any(map(_is_number, wide[key]))
        alignment += "r" if has_numbers else "l"
    return [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\hline",
        *map(_latex_row, _header_rows(cells, labels)),
        r"\hline",
        *map(_latex_row, zip(*cells.values(), strict=True)),
        r"\hline",
        r"\end{tabular}",
    ]
