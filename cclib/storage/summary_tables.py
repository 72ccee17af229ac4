"""Summaries as tables for a paper: wide ones for pgfplots and MATLAB, and LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cclib import checks
from cclib.analysis.printing import four_digits
from cclib.atomic import replacing
from cclib.errors import InputError
from cclib.storage.latex_text import escaped
from cclib.storage.results import write_table

# Keyed by scheme and name. The scheme is "" for a column that belongs to no single scheme.
Columns = dict[tuple[str, str], list[Any]]

_STATISTIC = re.compile(r"(mean|late|p[\d.]+)(_ratio)?(_low|_high)?")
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
        escaped, and each interval in brackets after its estimate. A warning names any character that
        pdfLaTeX cannot print.
    columns
        The statistics to keep, such as "p95" or ["p95", "p95_low", "p95_high"]. None keeps all.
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
    table, labels = table.rename(columns=str), dict(labels or {})
    if table.columns.has_duplicates:
        raise InputError(f"table has two columns named {table.columns[table.columns.duplicated()][0]!r}")
    wide = _wide(_chosen(table, columns))
    for name in ("scheme", "baseline"):
        if ("", name) in wide:
            wide["", name] = [labels.get(scheme, scheme) for scheme in wide["", name]]
    if ending == ".csv":
        write_table(_plain(wide, labels), path)
        return
    lines = _tabular(wide, labels) if ending == ".tex" else _for_pgfplots(_plain(wide, labels))
    with replacing(path) as draft:
        draft.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _chosen(table: pd.DataFrame, columns: str | Iterable[str] | None) -> pd.DataFrame:
    if columns is None:
        return table
    statistics = list(filter(_STATISTIC.fullmatch, table))
    wanted = [columns] if isinstance(columns, str) else columns
    kept = [checks.choice("a name in columns", name, statistics or list(table)) for name in wanted]
    return table[[name for name in table if statistics and name not in statistics] + kept]


def _wide(table: pd.DataFrame) -> Columns:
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
        wide |= {(str(scheme), name): rows[name].reindex(point[first]).tolist() for name in statistics}
    return wide


def _plain(wide: Columns, labels: Mapping[str, str]) -> pd.DataFrame:
    """The columns under names that MATLAB and pgfplots take as they are."""
    named: dict[str, list[Any]] = {}
    for key, cells in wide.items():
        name = "_".join(re.findall(r"[A-Za-z0-9]+", " ".join(labels.get(part, part) for part in key)))
        name = name if name[:1].isalpha() else f"x{name}"
        if name in named:
            raise InputError(f"two columns would both be headed {name}; give their schemes other labels")
        named[name] = cells
    return pd.DataFrame(named)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _for_pgfplots(table: pd.DataFrame) -> list[str]:
    def word(cell: Any) -> str:
        return "nan" if pd.isna(cell) else f"{cell:.10g}" if _is_number(cell) else f"{{{escaped(cell)}}}"

    return [" ".join(table), *(" ".join(map(word, row)) for row in table.itertuples(index=False))]


def _typeset(cell: Any) -> str:
    if pd.isna(cell):
        return "--"
    if not _is_number(cell):
        return escaped(cell)
    digits = str(cell) if isinstance(cell, int) else four_digits(cell).replace("inf", r"\infty")
    return "$" + re.sub(r"e([-+]\d+)", lambda power: rf" \times 10^{{{int(power[1])}}}", digits) + "$"


def _tabular(wide: Columns, labels: Mapping[str, str]) -> list[str]:
    cells = {key: list(map(_typeset, column)) for key, column in wide.items()}
    for scheme, name in wide:
        if all((scheme, name + end) in cells for end in _ENDS):
            triples = zip(
                cells[scheme, name], *(cells.pop((scheme, name + end)) for end in _ENDS), strict=True
            )
            cells[scheme, name] = [x if x == "--" else f"{x} [{low}, {high}]" for x, low, high in triples]
    header = [[escaped(labels.get(name, name)) for _, name in cells]]
    if any(schemes := [scheme for scheme, _ in cells]):
        spans = [(schemes.count(scheme), labels.get(scheme, scheme)) for scheme in dict.fromkeys(schemes)]
        header.insert(0, [rf"\multicolumn{{{span}}}{{c}}{{{escaped(label)}}}" for span, label in spans])
    alignment = "".join("r" if any(map(_is_number, wide[key])) else "l" for key in cells)
    top, body = (
        [" & ".join(row) + r" \\" for row in part] for part in (header, zip(*cells.values(), strict=True))
    )
    return [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\hline",
        *top,
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
    ]
