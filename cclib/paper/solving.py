"""How CVXPY is called, for the allocation and for the beamformers."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

# CVXPY keeps global state while it compiles a problem.
_LOCK = threading.Lock()


@contextmanager
def one_at_a_time() -> Iterator[None]:
    """The context in which CVXPY may be used."""
    with _LOCK, warnings.catch_warnings():
        # The caller judges a solution by the rates it reaches, whatever the solver thinks of it.
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        yield
