"""The mark of a label that holds mathematics."""

from __future__ import annotations

from cclib import checks
from cclib.errors import InputError


class Maths(str):
    r"""A label in which mathematics stands between dollar signs, as in `Maths(r"LAPDA, $\alpha = 2$")`.

    Give it in the `labels` of a plot or of `save_table`. Any other text is shown letter for letter, so that a
    dollar sign in a name from a file does no harm.
    """

    def __new__(cls, text: str) -> Maths:
        if not isinstance(text, str):
            raise InputError(f"Maths takes a text, got {checks.shown(text)}")
        return super().__new__(cls, text)
