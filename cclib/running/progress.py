"""The progress bar of a study."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from cclib.running.execution import Tick


@contextmanager
def progress_bar(label: str, drops: int | None) -> Iterator[Tick]:
    """A bar that appears once the work has taken two seconds. TQDM_DISABLE=1 turns it off.

    It is plain text, which works in a terminal, in a notebook, and through papermill.
    """
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    options = {"ncols": 79, "nrows": 20}  # tqdm draws nothing on a terminal that reports no size
    if not watched:
        options["disable"] = True
    with tqdm(desc=label, total=drops, unit=" drops", delay=2, leave=False, smoothing=0.05, **options) as bar:

        def tick(done: int, from_disk: bool) -> None:
            if from_disk:
                bar.total -= done  # so that the time left is judged by work really done
            else:
                bar.update(done)

        yield tick
