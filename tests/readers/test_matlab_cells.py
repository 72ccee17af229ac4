"""MATLAB's cell arrays read as its struct arrays do, in both versions of its files."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import cclib

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
H = RNG.normal(size=(6, 4, 5, 2)) @ [1, 1j]  # position, antenna, snapshot
POSITIONS = np.column_stack([np.arange(6) + 0.5, np.full(6, 0.5)])
PLAIN = "position antenna snapshot"


def cell(entries, shape=(1, -1)):
    array = np.empty(len(entries), object)
    for i, entry in enumerate(entries):
        array[i] = entry
    return array.reshape(shape)


def save_73(path, variables):
    """As MATLAB's save -v7.3: a struct is a group, and a cell array holds references to its entries."""

    def add(group, name, value):
        if isinstance(value, dict):
            struct = group.create_group(name)
            for field, item in value.items():
                add(struct, field, item)
            return struct
        array = np.atleast_2d(value).T.copy()
        if array.dtype != object:
            stored = array.view([("real", float), ("imag", float)]) if np.iscomplexobj(array) else array
            return group.create_dataset(name, data=stored)
        references = group.create_dataset(name, array.shape, h5py.ref_dtype)
        references.attrs["MATLAB_class"] = np.bytes_("cell")
        for index, entry in np.ndenumerate(array):
            references[index] = add(entries, str(len(entries)), entry).ref
        return references

    with h5py.File(path, "w", userblock_size=512) as file:
        entries = file.create_group("#refs#")
        for name, value in variables.items():
            add(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


@pytest.fixture(params=[savemat, save_73])
def saved(request, tmp_path):
    def save(**variables):
        request.param(tmp_path / "a.mat", variables)
        return tmp_path / "a.mat"

    return save


def read(path, axes=PLAIN, **options):
    return cclib.read_channels(path, axes=axes, tx_power_dbm=0, noise_dbm=0, **options)


USERS = [{"channel": h, "location": place} for h, place in zip(H, POSITIONS, strict=True)]
VECTORS = [h[:, snapshot] for h in H for snapshot in range(5)]


@pytest.mark.parametrize(
    "variables, axes",
    [
        ({"H": cell(H), "positions": POSITIONS}, PLAIN),
        ({"H": cell(H, (-1, 1)), "positions": cell(POSITIONS)}, PLAIN),
        ({"H": cell([H]), "x": cell(POSITIONS[:, 0]), "y": cell(POSITIONS[:, 1])}, PLAIN),
        ({"H": cell(VECTORS, (6, 5)), "positions": POSITIONS}, "position snapshot antenna"),
        ({"H": cell([cell(h) for h in H]), "positions": POSITIONS}, PLAIN),
        ({"users": cell(USERS)}, PLAIN),
        ({"users": cell([dict(reversed(USERS[0].items())) | {"note": 7.0}, *USERS[1:]])}, PLAIN),
        ({"run": {"users": cell([{"link": user} for user in USERS])}}, PLAIN),
        ({"H": H, "positions": POSITIONS, "other": cell([np.ones(2), np.ones(3)])}, PLAIN),
    ],
)
def test_the_entries_of_a_cell_array_make_its_first_axes(variables, axes, saved):
    venue = read(saved(**variables), axes)
    assert np.array_equal(venue.channels, H)
    assert np.array_equal(venue.sample_positions, POSITIONS)


@pytest.mark.parametrize("key", [None, "H"])
def test_entries_of_different_sizes_are_named(key, saved):
    path = saved(H=cell([H[0], H[1, :2]]), positions=POSITIONS)
    told = r"'H' is a MATLAB cell array whose entries differ in size.*4 x 5.*2 x 5.*one = H\{1\}"
    with pytest.raises(cclib.InputError, match=told):
        read(path, key=key)


def test_a_survey_may_be_a_cell_array_of_structs(saved):
    samples = cell([{"x": x, "y": y, "snr": 10 * x} for x, y in POSITIONS])
    venue = cclib.read_radio_map(saved(samples=samples), quantity="snr_db")
    assert venue.snr_db == pytest.approx(10 * POSITIONS[:, 0])
