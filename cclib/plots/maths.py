"""The mark of a label that holds mathematics."""


class Maths(str):
    r"""A label in which mathematics stands between dollar signs, as in `Maths(r"LAPDA, $\alpha = 2$")`.

    Give it in a plot's `labels`. Any other text is shown letter for letter, so that a dollar sign in a name
    from a file does no harm.
    """
