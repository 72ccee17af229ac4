"""How CVXPY is called, and how a solver's result is judged."""

import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cclib.checks import FloatArray
from cclib.errors import ConvergenceError

# CVXPY keeps global state while it compiles a problem.
_LOCK = threading.Lock()


@contextmanager
def one_at_a_time() -> Iterator[None]:
    """The context in which CVXPY may be used."""
    with _LOCK, warnings.catch_warnings():
        # The caller judges a solution by the rates it reaches, whatever the solver thinks of it.
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        yield


def run_clarabel(problem: Any) -> str:
    """Solve, and return CVXPY's status. After a failure `problem.status` would still be the last solve's."""
    import cvxpy as cp  # slow to load

    try:
        # A warm start keeps the scaling of the first solve, under which later ones fail at high SNR.
        problem.solve(solver=cp.CLARABEL, warm_start=False)
    except cp.SolverError:
        return cp.SOLVER_ERROR
    return str(problem.status)


def require_converged(time: float, brackets: FloatArray, accuracy: float, solver: str, result: str) -> None:
    """Refuse a time that is not within `accuracy` of the solver's last lower bound, or is NaN.

    `result` words what the solver returned, as in "beamformers take".
    """
    bound = brackets[-1, 0]
    if not time <= bound * (1 + accuracy) < math.inf:
        raise ConvergenceError(
            f"the {solver} solver did not converge: after {len(brackets)} steps its {result} "
            f"{time:.7g}, and its lower bound is {bound:.7g}"
        )
