import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient

import cclib
from cclib import Scenario, Scheme, plot_heatmap, share_legend
from cclib.plots.looks import looks
from cclib.plots.style import house_style
from cclib.study.built_in import BUILT_IN

SMALL = Scenario(users=4, antennas=2, drops=100)


def test_a_sweep_plots_the_summary_on_a_log_axis_one_column_wide():
    times = cclib.sweep(SMALL, "uniform_coded", edge_snr_db=[10, 0])
    figure, summary = cclib.plot_sweep(times), cclib.summarize(times).sort_values("edge_snr_db")
    [tail] = figure.axes[0].lines
    assert tail.get_xydata().tolist() == summary[["edge_snr_db", "p95"]].values.tolist()
    [band] = figure.axes[0].collections
    assert corners(band) == {*zip([0, 10, 0, 10], [*summary["p95_low"], *summary["p95_high"]], strict=True)}
    other = cclib.plot_sweep(times, mean=True, band=False).axes[0]
    assert other.lines[1].get_ydata().tolist() == summary["mean"].tolist() and not other.collections
    assert (figure.axes[0].get_yscale(), figure.get_figwidth()) == ("log", 3.5)


def test_a_cdf_steps_through_every_time():
    times = cclib.simulate(SMALL, "uniform_coded")
    curve = cclib.plot_cdf(times).axes[0].lines[0]
    x, y = curve.get_data()
    assert curve.get_drawstyle() == "steps-post"  # the share rises at each time, and not before it
    assert x[1:].tolist() == sorted(times["delivery_time"])
    assert y == pytest.approx(np.arange(101) / 100)


@pytest.mark.parametrize("name", [r"$\nonsense$ 50% <b>", "_mine"])
def test_a_users_name_stays_text_in_the_legend(name, tmp_path):
    figure = cclib.plot_cdf(cclib.simulate(SMALL, [Scheme(name)]))
    assert name.replace("<", "&lt;").replace(">", "&gt;") + "</text>" in svg_of(figure, tmp_path)


def test_only_a_label_that_is_marked_as_maths_is_typeset(tmp_path):
    labels = {"a": cclib.Maths(r"$\alpha$"), "b": r"$\beta$"}
    names = ["a", "a_floor", "b"]
    grid = pd.concat(constant(1, name, users=k, seed=s) for name in names for k in (1, 2) for s in (1, 2))
    figures = [
        cclib.plot_cdf(grid.query("users == 1 and seed == 1"), labels=labels),
        plot_heatmap(grid, "a_floor", baseline="b", labels=labels),
        cclib.plot_arrays({"G": [[1]]}, labels={"G": (labels["a"], labels["b"])}),
    ]
    for figure, typeset in zip(figures, [2, 1, 1], strict=True):
        drawn = svg_of(figure, tmp_path)
        assert drawn.count("α</tspan>") == typeset
        assert r"$\beta$</text>" in drawn
    with pytest.raises(cclib.InputError, match="Maths takes a text"):
        cclib.Maths(labels)


def test_times_of_zero_stay_in_view():
    swept = cclib.plot_sweep(pd.concat([constant(3, users=1), constant(0, users=2)])).axes[0]
    cdf = cclib.plot_cdf(pd.concat([constant(3), constant(0, "mine")])).axes[0]
    for low, high in (swept.get_ylim(), cdf.get_xlim()):
        assert -0.5 < low < 0 and 3 < high < 3.5


def constant(seconds, scheme="multi_user_coded", **point):
    """A table in which every drop takes the same time."""
    drops = np.arange(100)
    columns = {"scheme": scheme, "room": drops % 25, "drop": drops, "delivery_time": float(seconds)}
    return pd.DataFrame(columns).assign(**point)


def corners(band):
    return set(map(tuple, band.get_paths()[0].vertices.tolist()))


def stroke(line):
    return line.get_color(), line.get_marker(), line.get_linestyle()


def words(texts):
    return [text.get_text() for text in texts]


def svg_of(figure, folder):
    with plt.rc_context({"svg.fonttype": "none"}):
        cclib.save_figure(figure, folder / "a.svg")
    return (folder / "a.svg").read_text()


TWO_SCHEMES = pd.concat(
    constant(users * slower, name, users=users)
    for users in (2, 4)
    for name, slower in [("multi_user_coded", 1), ("uniform_coded", 3)]
)


@pytest.mark.slow
def test_a_kernel_shows_its_first_plot_and_later_ones_and_loads_no_seaborn_for_the_plots_modules():
    first = "import cclib\nfigure = cclib.plot_arrays({'Q': [[1]]})"
    last = """import sys, matplotlib.pyplot as plt
plt.plot([1, 2])
assert len([getattr(cclib, name) for name in dir(cclib) if name.startswith("plot_")]) > 5
assert "seaborn" not in sys.modules"""
    cells = [nbformat.v4.new_code_cell(source) for source in (first, first, last)]
    NotebookClient(nbformat.v4.new_notebook(cells=cells), kernel_name="python3").execute()
    assert [sum("image/png" in out.get("data", ()) for out in cell.outputs) for cell in cells] == [1, 1, 1]


@pytest.mark.parametrize("plot, rows", [(cclib.plot_sweep, "users > 0"), (cclib.plot_cdf, "users == 2")])
def test_a_relabelled_scheme_keeps_its_look_and_a_new_legend_labels_the_schemes_in_order(plot, rows):
    ax = plot(TWO_SCHEMES.query(rows), labels={"uniform_coded": "Theirs"}).axes[0]
    assert words(ax.get_legend().texts) == ["Multi-user coded", "Theirs"]
    plain = plot(TWO_SCHEMES.query(rows)).axes[0]
    assert list(map(stroke, ax.lines)) == list(map(stroke, plain.lines))
    ax.plot([2], [2], color="red")
    keys = ax.legend(["A", "B", "C"]).legend_handles
    usual = [look.color for look in looks(["multi_user_coded", "uniform_coded"]).values()]
    assert [key.get_color() for key in keys] == [*usual, "red"]
    with pytest.raises(ValueError, match="did you mean uniform_coded"):
        plot(TWO_SCHEMES.query(rows), labels={"uniform_code": "Theirs"})


def test_a_schemes_limits_follow_its_label_and_colour():
    own, free, bound = looks(["a", "a_floor", "a_bound"], {"a": "Mine"}).values()
    assert (free.label, bound.label) == ("Mine: no interference", "Mine: bound")
    assert own.color == free.color == bound.color and free.linestyle != bound.linestyle


def test_each_built_in_scheme_has_a_look_of_its_own_whatever_it_is_drawn_with():
    names = list(BUILT_IN)
    together = looks(["mine", *names])
    assert all(together[name] == looks([name])[name] for name in names)
    assert [together[name].label.lower().replace("-", "_").replace(" ", "_") for name in names] == names
    for part in ("label", "color", "marker"):
        assert len({getattr(look, part) for look in together.values()}) == len(together)


@pytest.mark.parametrize("points", [10, 12])
def test_the_users_fonts_win(points):
    with plt.rc_context({"font.size": points, "font.family": "serif"}):
        ax = cclib.plot_sweep(TWO_SCHEMES).axes[0]
    for text in (ax.xaxis.label, ax.get_yticklabels()[-1]):
        assert (text.get_size(), text.get_family()) == (points, ["serif"])
    assert ax.get_legend().texts[0].get_size() == points * 7 / 8


def test_the_style_leaves_no_trace():
    with plt.rc_context():
        plt.rcdefaults()  # or a trace that an earlier plot left would count as the state before
        before = dict(plt.rcParams)
        with house_style():
            assert cclib.plot_sweep(TWO_SCHEMES).axes[0].xaxis.label.get_size() == 8
        assert cclib.plot_sweep(TWO_SCHEMES).axes[0].get_yticklabels()[-1].get_size() == 8
        assert dict(plt.rcParams) == before


def test_panels_share_one_legend_and_a_time_axis_that_holds_them_all():
    figure, (left, right) = plt.subplots(1, 2, sharey=True)
    cclib.plot_sweep(TWO_SCHEMES, left)
    cclib.plot_sweep(TWO_SCHEMES.assign(delivery_time=50.0), right)
    share_legend(figure)
    assert words(figure.legends[0].texts) == ["Multi-user coded", "Uniform coded"]
    assert list(map(stroke, figure.legends[0].legend_handles)) == list(map(stroke, left.lines))
    assert left.get_legend() is right.get_legend() is None
    assert left.get_ylim()[0] < 2 and left.get_ylim()[1] > 50


def test_a_missing_value_is_a_point_called_none():
    times = pd.concat(constant(t, rician_k_db=k) for t, k in [(3, 10.0), (1, np.nan), (2, 0.0)])
    ax = cclib.plot_sweep(times).axes[0]
    assert words(ax.get_xticklabels()) == ["none", "0", "10"]
    assert ax.lines[0].get_xydata().tolist() == [[-10, 1], [0, 2], [10, 3]]
    with pytest.raises(ValueError, match="several values of rician_k_db"):
        cclib.plot_cdf(times[times["rician_k_db"] != 0])


@pytest.mark.parametrize("users", [[2], [2, 4]], ids=["curves", "heat map"])
def test_a_users_column_stays_text(users, tmp_path):
    values, field = ["$5 to $10", r"$\bad$"], "$ or $"
    times = pd.concat(constant(1, "$a$", **{field: value}, users=k) for value in values for k in users)
    drawn = svg_of(cclib.plot_sweep(times), tmp_path)
    assert all(f">{text}</text>" in drawn for text in [*values, field, "$a$"])


def test_a_heat_map_holds_each_time_or_ratio_at_its_point():
    times = pd.concat(
        constant(seconds, name, users=k, antennas=antennas)
        for k in (8, 2, 4)
        for antennas in (2, 1)
        for name, seconds in [("multi_user_coded", k / antennas), ("uniform_coded", 4)]
    )
    for figure, scale in [(cclib.plot_sweep(times), 1), (plot_heatmap(times, baseline="uniform_coded"), 4)]:
        ax = figure.axes[0]
        assert (ax.collections[0].get_array() * scale).tolist() == [[2, 4, 8], [1, 2, 4]]
        assert (words(ax.get_xticklabels()), words(ax.get_yticklabels())) == (["2", "4", "8"], ["1", "2"])
        assert (ax.get_xlabel(), ax.get_ylabel()) == ("Users, K", "Antennas, L")
        assert [float(word) * scale for word in words(ax.texts)] == [2, 4, 8, 1, 2, 4]
    with pytest.raises(ValueError, match="shows one scheme"):
        plot_heatmap(times.replace("multi_user_coded", "mine"))


def test_a_figure_is_saved_in_any_format_and_the_same_each_time(tmp_path):
    starts = {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml", "EPS": b"%!PS", "jpg": b"\xff\xd8"}
    figure = cclib.plot_sweep(TWO_SCHEMES, band=False)
    for kind, start in starts.items():
        cclib.save_figure(figure, tmp_path / f"a.{kind}")
        assert (tmp_path / f"a.{kind}").read_bytes().startswith(start)
    figure = cclib.plot_sweep(TWO_SCHEMES, band=False)
    for kind in ("png", "pdf", "svg"):
        cclib.save_figure(figure, tmp_path / f"b.{kind}")
        assert (tmp_path / f"a.{kind}").read_bytes() == (tmp_path / f"b.{kind}").read_bytes()
    # A date would be the same in both files if they were saved within one second.
    assert not any(b"date" in (tmp_path / name).read_bytes().lower() for name in ("a.pdf", "a.svg"))
    with pytest.raises(ValueError, match="ending"):
        cclib.save_figure(figure, tmp_path / "a.docx")


def test_subfiles_give_a_curve_a_point_and_level_lines():
    table = pd.DataFrame(
        {
            "scheme": ["mine", "mine", "multi_user_coded", "scheduled_unicast", "mine_bound"],
            "subpacketization": pd.Series([10**30, 10, 35, 2, None], dtype=object),
            "p95": [1.0, 2, 3, 4, 0.5],
        }
    )
    ax = cclib.plot_subfiles(table.assign(p95_low=table.p95 / 2, p95_high=table.p95 * 2)).axes[0]
    curve, point, *levels = ax.lines
    assert (curve.get_linestyle(), point.get_linestyle(), point.get_marker()) == ("-", "None", "o")
    assert ax.collections[1].get_segments()[0].tolist() == [[35, 1.5], [35, 6]]
    assert curve.get_xydata().tolist() == [[10, 2], [1e30, 1]]
    assert point.get_xydata().tolist() == [[35, 3]]
    assert [list(line.get_ydata()) for line in levels] == [[4, 4], [0.5, 0.5]]
    with pytest.raises(cclib.InputError, match="p95_low"):
        cclib.plot_subfiles(table)


def test_an_arrays_axes_are_users_and_subfiles_and_a_matrix_takes_the_words_that_it_is_given():
    matrices = {"Q": cclib.MLPDA([[0, 1], [1, 0]], antennas=1), "G": [[1, 2, 0]], "P": [[1]]}
    axes = cclib.plot_arrays(matrices, labels={"G": ("Subfile", "Slot")}).axes
    assert [(ax.get_xlabel(), ax.get_ylabel()) for ax in axes] == [
        ("User", "Subfile"),
        ("Subfile", "Slot"),
        ("", ""),
    ]
    assert words(axes[0].texts) == ["\u2217", "1", "1", "\u2217"] and words(axes[1].texts) == ["1", "2", ""]
    for labels, cause in [({"H": ("a", "b")}, "a title in labels"), ({"G": "ab"}, "columns and the rows")]:
        with pytest.raises(cclib.InputError, match=cause):
            cclib.plot_arrays(matrices, labels=labels)


def test_a_deadline_is_marked_and_in_view_even_beyond_the_times():
    axes = cclib.plot_cdf(constant(3), deadline_s=20).axes[0]
    assert list(axes.lines[-1].get_xdata()) == [20, 20] and axes.get_xlim()[1] > 20
    assert axes.get_legend().get_texts()[-1].get_text() == "Deadline, 20 s"
    with pytest.raises(cclib.InputError, match="deadline_s must be above 0"):
        cclib.plot_cdf(constant(3), deadline_s=0)


def test_with_a_deadline_a_sweep_plots_the_late_share():
    times = pd.concat([constant(1, users=2), constant(3, users=4)])
    axes = cclib.plot_sweep(times, deadline_s=2).axes[0]
    assert axes.lines[0].get_xydata().tolist() == [[2, 0], [4, 1]]
    assert axes.lines[1].get_ydata() == pytest.approx([0.05, 0.05])
    assert axes.get_ylabel() == "Share of drops over 2 s"
    with pytest.raises(cclib.InputError, match="only one of them"):
        cclib.plot_sweep(times, mean=True, deadline_s=2)


def test_a_walks_cdf_shows_waits_of_0_and_of_seconds():
    waits = np.append(np.zeros(90), np.geomspace(0.02, 9, 10))
    times = constant(0).rename(columns={"drop": "entered_s"}).assign(user=0, delivery_time=waits)
    axes = cclib.plot_cdf(times).axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Wait (s)", "Share of visits (CDF)")
    places = axes.transAxes.inverted().transform(axes.transData.transform([(0, 0), (0.1, 0), (9, 0)]))[:, 0]
    assert 0 < places[0] < 0.1 and 0.3 < places[1] < 0.6 and 0.9 < places[2] < 1


def test_no_cap_stands_beyond_the_highest_cap():
    axes = cclib.plot_sweep(cclib.sweep(SMALL, "uniform_coded", max_rate=[None, 1, 2])).axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["1", "2", "none"]
    assert (np.diff(axes.lines[0].get_ydata()) <= 0).all()


@pytest.mark.parametrize(
    "field, label",
    [
        ("height_m", "Height of the transmitter (m)"),
        ("overhead_s", "Overhead of a transmission (µs)"),
        ("lookahead_s", "Look-ahead (s)"),
    ],
)
def test_a_swept_field_is_labelled_in_words_with_its_unit(field, label):
    times = pd.concat(constant(1, **{field: value}) for value in (0.001, 0.002))
    assert cclib.plot_sweep(times).axes[0].get_xlabel() == label


def test_coherence_times_lie_on_a_log_axis_or_evenly_before_the_channel_that_never_changes():
    times = pd.concat(constant(1, coherence_s=value) for value in (np.nan, 0.001, 0.01, 1))
    assert cclib.plot_sweep(times.dropna()).axes[0].get_xscale() == "log"
    axes = cclib.plot_sweep(times).axes[0]
    assert words(axes.get_xticklabels()) == ["0.001", "0.01", "1", "none"]
    assert list(axes.get_xticks()) == [0, 1, 2, 3]
