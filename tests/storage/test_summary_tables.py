import numpy as np
import pandas as pd
import pytest

import cclib

SUMMARY = pd.DataFrame(
    [
        ["my_rule", 2, 1.5, 2.0, 1.75, 2.5],
        ["50% & $x", 2, 3.0, 4.0, 3.5, 4.5],
        ["my_rule", 12, 0.5, 1.23456, 2e-5, 12345.6],
    ],
    columns=["scheme", "antennas", "mean", "p95", "p95_low", "p95_high"],
)


def written(table, path, *arguments, **options):
    cclib.save_table(table, path, *arguments, **options)
    return path.read_text(encoding="utf-8").splitlines()


def test_pgfplots_and_matlab_get_a_row_for_each_point(tmp_path):
    lines = ["antennas my_rule_p95 x50_x_p95", "2 2 4", "12 1.23456 nan"]
    assert written(SUMMARY, tmp_path / "a.dat", "p95") == lines
    assert written(SUMMARY, tmp_path / "a.csv", "p95") == [
        line.replace(" ", ",").replace("nan", "") for line in lines
    ]


def test_latex_is_escaped_and_has_intervals_in_brackets(tmp_path):
    assert written(SUMMARY, tmp_path / "a.tex", labels={"antennas": "σ [dB]"}) == [
        r"\begin{tabular}{rrrrr}",
        r"\hline",
        r"\multicolumn{1}{c}{} & \multicolumn{2}{c}{my\_rule} & \multicolumn{2}{c}{50\% \& \$x} \\",
        r"$\sigma$ {[}dB] & mean & p95 & mean & p95 \\",
        r"\hline",
        r"$2$ & $1.5$ & $2.000$ [$1.750$, $2.500$] & $3.0$ & $4.000$ [$3.500$, $4.500$] \\",
        r"$12$ & $0.5$ & $1.235$ [$2.00 \times 10^{-5}$, $12345.600$] & -- & -- \\",
        r"\hline",
        r"\end{tabular}",
    ]


@pytest.mark.parametrize("columns", ["p95", ["p95", "p95_low", "p95_high"], ["p95_high", "p95", "p95"]])
def test_in_latex_a_statistic_brings_its_interval_along(columns, tmp_path):
    assert written(SUMMARY[:2], tmp_path / "a.tex", columns)[2:6] == [
        r"scheme & antennas & p95 \\",
        r"\hline",
        r"my\_rule & $2$ & $2.00$ [$1.75$, $2.50$] \\",
        r"50\% \& \$x & $2$ & $4.00$ [$3.50$, $4.50$] \\",
    ]


@pytest.mark.parametrize(
    ("numbers", "printed"),
    [
        ([1.6, 0.58123, 12.3456], ["1.600", "0.581", "12.346"]),
        ([1.00412, 0.99871], ["1.004", "0.999"]),
        ([12345.6, 250.4], ["12346", "250"]),
        ([0.5, 0.25, 1.0], ["0.50", "0.25", "1.00"]),
        ([0.0, 4.0, -8.0], ["0", "4", "-8"]),
        ([0.0, 125e-6], ["0.000000", "0.000125"]),
        ([0.1 + 0.2, 1.1e-6], ["0.3", r"1.10 \times 10^{-6}"]),
        ([np.inf, -np.inf, 2.5], [r"\infty", r"-\infty", "2.5"]),
        ([2**62 + 1, 3], ["4611686018427387905", "3"]),
    ],
)
def test_a_column_has_one_number_of_decimals(numbers, printed, tmp_path):
    lines = written(pd.DataFrame({"mean": numbers}), tmp_path / "a.tex")
    assert lines[4:-2] == [rf"${digits}$ \\" for digits in printed]


def test_the_end_of_an_interval_is_not_rounded_to_zero(tmp_path):
    table = pd.DataFrame({"p95": [1.23456], "p95_low": [0.0003], "p95_high": [2.0]})
    assert written(table, tmp_path / "a.tex")[4] == r"$1.2346$ [$0.0003$, $2.0000$] \\"


def test_a_difference_of_late_shares_is_a_statistic_and_no_swept_field(tmp_path):
    table = SUMMARY.assign(late_difference=[0.5, -0.2, 0.1])
    assert written(table, tmp_path / "a.dat", "late_difference") == [
        "antennas my_rule_late_difference x50_x_late_difference",
        "2 0.5 -0.2",
        "12 0.1 nan",
    ]


@pytest.mark.parametrize(
    ("label", "latex"),
    [
        ("K ≥ 4 → ∞", r"K $\geq$ 4 $\rightarrow$ $\infty$"),
        ("5 \u00b5s ± 3°", r"5 {$\mu$}s $\pm$ 3$^\circ$"),
        ("m² t₁ ½", r"m\textsuperscript{2} t\textsubscript{1} {1/2}"),
        ("Tölli To\u0308lli", r"T\"{o}lli T\"{o}lli"),
    ],
)
def test_symbols_and_accents_become_commands(label, latex, tmp_path):
    assert written(SUMMARY[:1], tmp_path / "a.tex", labels={"my_rule": label})[4].startswith(f"{latex} &")


def test_a_character_that_pdflatex_lacks_is_named_and_kept(tmp_path):
    with pytest.warns(cclib.ResultWarning, match="pdfLaTeX cannot print '码'"):
        assert written(SUMMARY[:1], tmp_path / "a.tex", labels={"my_rule": "码"})[4].startswith("码 &")


def test_the_share_of_late_drops_is_a_statistic_like_the_others(tmp_path):
    table = SUMMARY.assign(late=[0.5, 0.2, 0.1], late_low=0.05, late_high=0.6)
    assert written(table, tmp_path / "a.dat", "late") == [
        "antennas my_rule_late x50_x_late",
        "2 0.5 0.2",
        "12 0.1 nan",
    ]
    assert written(table, tmp_path / "a.tex")[5].endswith(r"& $0.20$ [$0.05$, $0.60$] \\")


def test_one_point_keeps_a_row_for_each_scheme_and_text_stays_text(tmp_path):
    table, labels = SUMMARY[:2], {"my_rule": r"=\input{a b}"}
    assert written(table, tmp_path / "a.dat", "mean", labels=labels)[1:] == [
        r"{=\textbackslash{}input\{a b\}} 2 1.5",
        r"{50\% \& \$x} 2 3",
    ]
    assert written(table, tmp_path / "a.csv", "mean", labels=labels)[1] == r"'=\input{a b},2,1.5"


@pytest.mark.parametrize(("ending", "separator"), [(".dat", " "), (".csv", ",")])
@pytest.mark.parametrize("sum_up", [cclib.summarize, cclib.compare])
def test_every_number_of_a_sweep_of_two_fields_reads_back(sum_up, ending, separator, tmp_path):
    scenario = cclib.Scenario(users=4, antennas=2, drops=100)
    table = sum_up(cclib.sweep(scenario, rician_k_db=[None, 10], cache_fraction=[0.5, 0.25]))
    cclib.save_table(table, tmp_path / f"a{ending}")
    wide = pd.read_csv(tmp_path / f"a{ending}", sep=separator)
    for scheme, rows in table.groupby("scheme"):
        names = [*rows.columns[1:3], *(f"{scheme}_{name}" for name in rows.columns[3:])]
        np.testing.assert_allclose(wide[names], rows.iloc[:, 1:], rtol=1e-5)


@pytest.mark.parametrize(
    ("table", "name", "columns", "message"),
    [
        (SUMMARY, "a.xlsx", None, "ending"),
        (SUMMARY, "a.dat", "p99", "p99"),
        (SUMMARY.assign(delivery_time=1), "a.dat", None, r"summarize\(times\)"),
        (pd.concat([SUMMARY, SUMMARY]), "a.dat", None, "twice at one point"),
        (SUMMARY.replace("50% & $x", "my rule"), "a.csv", None, "both be headed my_rule_mean"),
        ([1, 2], "a.dat", None, "must be a table"),
    ],
)
def test_what_cannot_be_written_is_refused(table, name, columns, message, tmp_path):
    with pytest.raises(cclib.InputError, match=message):
        cclib.save_table(table, tmp_path / name, columns)
    assert not list(tmp_path.iterdir())


def test_a_latex_table_keeps_only_the_mathematics_that_is_marked(tmp_path):
    times = cclib.simulate(cclib.Scenario(users=4, drops=100), ["multi_user_coded", "uniform_coded"])
    labels = {"multi_user_coded": cclib.Maths(r"50 % at $\alpha_1$"), "uniform_coded": "$a_1$"}
    cclib.save_table(cclib.summarize(times), tmp_path / "a.tex", labels=labels)
    written = (tmp_path / "a.tex").read_text()
    assert r"50 \% at $\alpha_1$" in written and r"\$a\_1\$" in written
