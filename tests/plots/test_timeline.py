import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import cclib

# User 1 is never served, and user 3 takes (0.8 * 1 s + 0.5 * 3 s) / 4 s = 57.5 % of the power.
SMALL = pd.DataFrame(
    [(0, 0, 1, 0, 7, 0.2), (0, 0, 1, 3, 9, 0.8), (1, 1, 3, 2, 8, 0.5), (1, 1, 3, 3, 9, 0.5)],
    columns=["transmission", "start_s", "duration_s", "user", "cell", "power"],
)


def drawn(figure):
    """The edges of the columns, and the (K, C) shares, with -1 where nothing is drawn."""
    [mesh] = figure.axes[0].collections
    return mesh.get_coordinates()[0, :, 0].data, mesh.get_array().filled(-1)


def shares_at(figure, seconds):
    edges, shares = drawn(figure)
    return shares[:, np.searchsorted(edges, seconds) - 1].tolist()


def test_each_user_is_coloured_by_its_share_for_as_long_as_it_is_served():
    figure = cclib.plot_drop(SMALL.sample(frac=1, random_state=0))
    assert [shares_at(figure, t) for t in (0.01, 0.99)] == [[0.2, -1, -1, 0.8]] * 2
    assert [shares_at(figure, t) for t in (1.01, 3.99)] == [[-1, -1, 0.5, 0.5]] * 2
    assert figure.axes[0].get_title("left").startswith("User 3 (cell 9) takes the most energy: 57 %")
    assert figure.axes[0].get_xlim() == (0, 4) and figure.axes[1].get_ylabel() == "Share of the power"


def test_multicast_shows_who_is_served_and_claims_no_shares():
    ax = plt.subplots()[1]
    figure = cclib.plot_drop(SMALL.assign(power=np.nan), ax)
    assert shares_at(figure, 2) == [-1, -1, 1, 1]
    assert figure.axes == [ax] and "Multicast" in ax.get_title("left")


def test_short_transmissions_are_averaged_and_a_long_one_keeps_its_own_column():
    count = 50_000
    seconds, users = np.append(np.full(count - 1, 1e-4), 5), np.append(np.arange(count - 1) % 2, 2)
    columns = [np.arange(count), np.cumsum(seconds) - seconds, seconds, users, users, np.ones(count)]
    figure = cclib.plot_drop(pd.DataFrame(dict(zip(SMALL.columns, columns, strict=True))))
    assert drawn(figure)[1].shape[1] < 2000
    assert shares_at(figure, 2.51) == pytest.approx([0.5, 0.5, -1], abs=0.01)
    assert shares_at(figure, 5.001) == pytest.approx([-1, -1, 1])


def test_the_picture_of_a_real_drop_holds_each_users_energy():
    table = cclib.explain(cclib.Scenario(), "multi_user_coded")
    edges, shares = drawn(cclib.plot_drop(table))
    energy = (table["power"] * table["duration_s"]).groupby(table["user"]).sum()
    assert (shares.clip(0) @ np.diff(edges))[energy.index] == pytest.approx(energy.to_numpy())


def test_a_drop_in_which_nothing_is_sent_says_so():
    table = cclib.explain(cclib.Scenario(cache_fraction=1), "uniform_coded")
    assert cclib.plot_drop(table).axes[0].texts[0].get_text() == "Nothing is sent."


@pytest.mark.parametrize(
    "table, cause",
    [(SMALL.drop(columns="power"), "come from explain"), (pd.concat([SMALL] * 2), "several drops")],
)
def test_another_table_is_refused(table, cause):
    with pytest.raises(cclib.InputError, match=cause):
        cclib.plot_drop(table)


def test_the_plot_is_the_same_with_the_unique_of_numpy_2_0_0(monkeypatch):
    """In that release alone, the inverse along an axis has as many dimensions as the array."""
    unique = np.unique

    def as_in_2_0_0(array, **options):
        if options != {"axis": 0, "return_inverse": True}:
            return unique(array, **options)
        rows, inverse = unique(array, **options)
        return rows, inverse.reshape(-1, 1)

    monkeypatch.setattr(np, "unique", as_in_2_0_0)
    assert shares_at(cclib.plot_drop(SMALL), 2) == [-1, -1, 0.5, 0.5]


def test_a_users_layers_count_together():
    halves = pd.concat(SMALL.assign(layer=layer, power=SMALL["power"] / 2) for layer in (0, 1))
    assert shares_at(cclib.plot_drop(halves), 0.5) == [0.2, -1, -1, 0.8]
    assert shares_at(cclib.plot_drop(halves.assign(power=np.nan)), 0.5) == [1, -1, -1, 1]
    with pytest.raises(cclib.InputError, match="several drops"):
        cclib.plot_drop(pd.concat([halves] * 2))


@pytest.mark.parametrize("coherence_s, is_estimated", [(0.05, False), (0.002, True)])
def test_lines_part_the_blocks_of_a_drop_with_layers(coherence_s, is_estimated):
    scenario = cclib.Scenario(users=4, antennas=4, receive_antennas=2, coherence_s=coherence_s)
    table = cclib.explain(scenario, cclib.Scheme("two layers", layers=2))
    figure = cclib.plot_drop(table)
    changes_s = [line.get_xdata()[0] for line in figure.axes[0].lines]
    assert changes_s == pytest.approx(coherence_s * np.arange(1, table["block"].max() + 1))
    [top] = figure.axes[0].child_axes
    labels = [label.get_text() for label in top.get_xticklabels()]
    assert labels[0] == "0" and (labels[-1] == "rest, estimated") == is_estimated
    edges, shares = drawn(figure)
    energy = (table["power"] * table["duration_s"]).groupby(table["user"]).sum()
    assert (shares.clip(0) @ np.diff(edges))[energy.index] == pytest.approx(energy.to_numpy())
