"""The exceptions and warnings that the library raises."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager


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


class PilotError(InputError):
    """A transmission has so many users that their pilots would leave no time for data."""


class ConvergenceError(RuntimeError):
    """A solver did not reach its tolerance, so it has no result to give."""


class NotebookError(RuntimeError):
    """A figure's notebook stopped with an error."""


class ResultWarning(UserWarning):
    """A result stands, but with a reservation that the reader should know of."""


def warn(message: str) -> None:
    """Issue a `ResultWarning` at the line of the user's program that led to it."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in ("cclib", "dataclasses"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ResultWarning, stacklevel=level)


@contextmanager
def blaming(place: Callable[[], str]) -> Iterator[None]:
    """Make any error from the block say where it arose, as in "scheme 'mine', drop 3".

    An `InputError` gets the place in front of its message. Any other keeps its type and text, so that a
    user's own handlers still work, and gets the place as a note. `place` is called only after an error.
    """
    try:
        yield
    except InputError as error:
        error.args = (f"{place()}: {error}",)
        raise
    except StopIteration as error:  # Python would take it for the end of whatever loop we are in
        raise InputError(
            f"{place()}: StopIteration was raised, as by next() on a used-up iterator"
        ) from error
    except Exception as error:
        error.add_note(f"This happened in {place()}.")
        raise
