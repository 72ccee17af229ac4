import pickle

import numpy as np
import openpyxl
import pytest
from saved_as import TABLES
from scipy.io import savemat
from support import example_arrays

import cclib
from cclib.workbench.cli import main

Q1, Q2 = example_arrays()[:2]


def read(tmp_path, content, antennas=2, **options):
    path = tmp_path / "array.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return cclib.read_array(path, antennas, **options)


@pytest.mark.parametrize("way", TABLES)
def test_delimited_text_reads_the_same_however_it_was_saved(way, tmp_path):
    assert read(tmp_path, TABLES[way](Q1.to_csv())) == Q1


@pytest.mark.parametrize(
    "text",
    [
        Q2.to_latex(),
        r"$Q_2 = \begin{psmallmatrix} \ast&\star&2&1\\ 1&*&*&2\\ 2&1&\ast&\ast\\"
        r"\ast&2&1&\ast \end{psmallmatrix}$",
        "\\begin{tabular}{|c|c|c|c|}\\hline $*$&$*$&2&1\\\\ % top\n"
        "1&*&*&\\textbf{2}\\\\2&1&*&*\\\\*&2&1&*\\end{tabular}",
        "Q = [0 0 2 1; 1 0 0 2; ...\n 2 1 0 0; 0 2 1 0];  % stars are zeros",
        "Q = {'*','*',2,1; 1,'*','*',2; 2,1,'*','*'; '*',2,1,'*'};",
        "[[-1,-1,1,0],[0,-1,-1,1],[1,0,-1,-1],[-1,1,0,-1]]",
        "* * 1 0\n0 * * 1\n1 0 * *\n* 1 0 *",
        "* * 70 5\n5 * * 70\n70 5 * *\n* 70 5 *",
        "subfile,u1,u2,u3,u4\nW1,*,*,2,1\nW2,1,*,*,2\nW3,2,1,*,*\nW4,*,2,1,*",
        ",0,1,2,3\n0,*,*,2,1\n1,1,*,*,2\n2,2,1,*,*\n3,*,2,1,*",
    ],
)
def test_pasted_and_relabelled_arrays_are_read(text, tmp_path):
    assert read(tmp_path, text) == Q2


def test_binary_formats_are_read(tmp_path):
    np.save(tmp_path / "a.npy", Q1.entries)
    savemat(tmp_path / "a.mat", {"Q": np.where(Q1.stars, np.nan, Q1.entries), "L": 2})
    book = openpyxl.Workbook()
    for row in [["My array"], [], *([n or "*" for n in row] for row in Q1.entries.tolist())]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    for name in ("a.npy", "a.mat", "a.xlsx"):
        assert cclib.read_array(tmp_path / name, 2) == Q1


def test_one_of_several_matrices_must_be_chosen(tmp_path):
    savemat(tmp_path / "a.mat", {"Q1": Q1.entries, "Q2": Q2.entries})
    with pytest.raises(ValueError, match="choose with key, from Q1, Q2"):
        cclib.read_array(tmp_path / "a.mat", 2)
    assert cclib.read_array(tmp_path / "a.mat", 2, key="Q2") == Q2


def test_a_zero_that_reads_both_ways_is_not_guessed(tmp_path):
    with pytest.raises(ValueError, match="0 could be a star or a label"):
        read(tmp_path, "0,1\n1,0\n")
    assert read(tmp_path, "0,1\n1,0\n", zero="star").entries.tolist() == [[0, 1], [1, 0]]
    assert read(tmp_path, "0,1\n1,0\n", zero="label").entries.tolist() == [[1, 2], [2, 1]]


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "no array was found"),
        ("*,1\n1,*,2\n", "row 2 of the array has 3 entries"),
        ("*,l,2\n1,*,3\n2,3,*\n", "row 1, column 2 of the array holds 'l'"),
        ("*,1,2\n1,,3\n2,3,*\n", "row 2, column 2 of the array is empty"),
        ("*,70\n70,*\n70,5\n", "C3 fails: integer 70"),
        (pickle.dumps([[0, 1], [1, 0]]), "pickle"),
        (b"\x93NUMPY\x01\x00v", "incomplete"),
    ],
)
def test_a_bad_file_gets_its_name_and_the_cause(content, message, tmp_path):
    with pytest.raises(ValueError, match=rf"array\.txt: .*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize("star", ["*", "0"])
@pytest.mark.parametrize("header", ["0,1,2,3", "1,2,3,4"])
def test_a_header_of_numbers_is_passed_over_with_a_warning(header, star, tmp_path):
    with pytest.warns(cclib.ResultWarning, match="read as a header"):
        assert read(tmp_path, f"{header}\n{Q2.to_csv().replace('*', star)}") == Q2


def test_a_first_row_that_counts_up_stays_where_the_array_is_valid_with_it(tmp_path):
    assert read(tmp_path, "1,2\n*,3\n3,*", antennas=1).subfiles == 3


def test_an_invalid_array_under_a_header_of_numbers_points_to_the_header(tmp_path):
    with pytest.raises(cclib.ArrayError, match="if the first row is a header"):
        read(tmp_path, "1,2\n*,1\n1,1", antennas=1)


def typed(rows, first="{}", cell="{}", between=" & ", end=" \\\\\n"):
    """These rows as text, with one pattern round the first column's entries and one round the others."""
    cells = [[(cell if k else first).replace("{}", str(n or "*")) for k, n in enumerate(row)] for row in rows]
    return "".join(between.join(row) + end for row in cells)


ROWS = Q2.entries.tolist()
NUMBERED = [[i, *row] for i, row in enumerate(ROWS, 1)]
DECORATIONS = [
    r"\boxed{{}}",
    r"\red{\mathbf{{}}}",
    r"{\color{blue} {}}",
    r"\textcolor[rgb]{1,0,0}{{}}",
    r"\fcolorbox{red}{white}{${}$}",
    r"\cellcolor{gray!20}{}",
    r"\({}\)",
    r"\multicolumn{1}{|c}{{}}",
]


@pytest.mark.parametrize("pattern", DECORATIONS)
def test_a_decorated_row_or_column_belongs_to_the_array(pattern, tmp_path):
    assert read(tmp_path, typed(ROWS, first=pattern)) == Q2
    assert read(tmp_path, typed(ROWS[:2], pattern, pattern) + typed(ROWS[2:])) == Q2


@pytest.mark.parametrize("pattern", ["**{}**", "`{}`", "<b>{}</b>", r"$\boxed{{}}$"])
def test_markdown_is_read(pattern, tmp_path):
    body = typed(ROWS, "| " + pattern, between=" | ", end=" |\n")
    assert read(tmp_path, body) == Q2
    assert read(tmp_path, "| a | b | c | d |\n|:-:|---|---|---|\n" + body) == Q2
    assert read(tmp_path, body.replace("\n", "\n|---|---|---|---|\n", 1)) == Q2


@pytest.mark.parametrize("pattern", [r"\bar{{}}", "({})", "{}^a", r"\tikz\node[draw]{{}};"])
def test_an_entry_under_an_unknown_decoration_is_never_a_name(pattern, tmp_path):
    for text in (typed(ROWS, first=pattern), typed(ROWS[:1], pattern, pattern) + typed(ROWS[1:])):
        with pytest.raises(cclib.InputError, match="row 1, column 1 of the array holds"):
            read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "packet,k1,k2,k3,k4\n" + typed(NUMBERED, between=",", end="\n"),
        "```csv\npacket,k1,k2,k3,k4\n" + typed(NUMBERED, "{}.0", between=",", end="\n") + "```",
        "k1 k2 k3 k4\n" + typed(NUMBERED, between=" ", end="\n"),
        "  1 2 3 4\n" + typed(NUMBERED, between=" ", end="\n"),
        "\\bordermatrix{ & 1 & 2 & 3 & 4 \\cr\n" + typed(NUMBERED, end="\\cr\n") + "}",
        "\\begin{blockarray}{ccccc} & a & b & c & d \\\\ \\begin{block}{c[cccc]}"
        + typed(NUMBERED)
        + "\\end{block}\\end{blockarray}",
        typed(NUMBERED, first=r"\mathcal{W}_{{}}"),
        typed(NUMBERED, first=r"\{{},5\}"),
        "Array for 4 users\nP =\n\u239b\n\u239c\u239d\n"
        + typed(ROWS, between=" ", end="\n")
        + "\u239e\u23a0",
    ],
)
def test_names_numbers_and_brackets_round_an_array_are_passed_over(text, tmp_path):
    assert read(tmp_path, text) == Q2


@pytest.mark.parametrize(
    "text, message",
    [
        (typed(NUMBERED), "C1 fails.*if the first column numbers the rows"),
        ("u0,u1,u2,u3,u4\n" + typed(NUMBERED, between=",", end="\n"), "C1 fails"),
        ("a,b,c\n*,1,\n1,*,\n", "row 1, column 3 of the array is empty"),
        ("x,x,4,3\n" + Q2.to_csv(), "row 1, column 1 of the array holds 'x'"),
        (Q2.to_latex() + r"^{\mathsf{T}}", "transposed"),
    ],
)
def test_what_may_belong_to_the_array_is_not_dropped(text, message, tmp_path):
    with pytest.raises(cclib.InputError, match=message):
        read(tmp_path, text)


def test_a_title_is_no_header_for_an_array_without_stars(tmp_path):
    assert read(tmp_path, "Unicast\n1,1\n").users == 2
    assert read(tmp_path, "Plain unicast\n1 3 5\n2 4 6\n").users == 3


def test_check_array_accounts_for_the_file_whatever_its_verdict(tmp_path, capsys):
    path = tmp_path / "a.csv"
    path.write_text("# draft\nname,a,b,c\nW1,0,5,5\nW2,5,0,7\nW3,7,7,0\n")
    for antennas, status in [(2, 0), (1, 1)]:
        assert main(["check-array", str(path), "--antennas", str(antennas), "--zero", "star"]) == status
        assert capsys.readouterr().out.splitlines()[1:] == [
            "  passed over the comment in line 1",
            "  passed over the heading 'name a b c'",
            "  passed over the first column, which names the rows: W1, W2, W3",
            "  read 3 rows as subfiles and 3 columns as users",
            "  read 0 as a star",
            "  read the labels 5, 7 as 1 to 2",
        ]


def test_a_fault_in_a_boxed_column_makes_the_array_invalid(tmp_path):
    rows = Q2.entries.copy()
    rows[2, 0] = rows[1, 0]
    with pytest.raises(cclib.ArrayError, match="C3 fails"):
        read(tmp_path, typed(rows.tolist(), first=r"\boxed{{}}"))
