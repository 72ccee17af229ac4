import pytest

from cclib.storage.parameter_values import items, own_value
from cclib.storage.parameters import COMMAND_KEYS, read_parameters


def test_a_list_in_round_brackets_is_swept(tmp_path):
    path = tmp_path / "a.yaml"
    path.write_text("users: 6\nantennas_values: (2, 3)\n")
    assert read_parameters(path, COMMAND_KEYS).sweeps == {"antennas": [2, 3]}


@pytest.mark.parametrize(
    "written, expected",
    [
        ("(2, 3)", ["2", "3"]),
        (" (2,) ", ["2"]),
        ("('uniform_coded', \"single_user\")", ["uniform_coded", "single_user"]),
        ("(a) one, two (b)", ["(a) one", "two (b)"]),
    ],
)
def test_a_tuple_that_came_as_text_is_a_list(written, expected):
    assert items("key", written) == expected


def test_a_notebooks_own_value_is_a_list_only_where_its_cell_has_one():
    assert own_value("sizes", "(2, 3.5)", (1, 4)) == [2, 3.5]
    assert own_value("title", "(2, 3.5)", "a title") == "(2, 3.5)"
