"""The exceptions and warnings that the library raises."""


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause."""


class ArrayError(InputError):
    """An array breaks Definition 1, or a set of arrays breaks Definition 2.

    `label` is the integer at fault, where there is one.
    """

    def __init__(self, message: str, label: int | None = None) -> None:
        super().__init__(message)
        self.label = label


class MappingError(InputError):
    """No file mapping exists, or a given one breaks Definition 3."""


class DecodingError(InputError):
    """A user cannot rebuild its file from its cache and what it received."""


class ConvergenceError(RuntimeError):
    """A solver did not reach its tolerance, so it has no result to give."""


class NotebookError(RuntimeError):
    """A figure's notebook stopped with an error."""


class ResultWarning(UserWarning):
    """A result stands, but with a reservation that the reader should know of."""
