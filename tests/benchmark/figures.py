"""The paper's six result figures: side by side, against one after another."""

import statistics
import sys

from benchmark.measure import new_process, table
from support import CCLIB

PAPER_FIGURES = ["fig3", "fig4", "fig5", "fig6", "fig7", "fig8"]
ROUNDS = 3
_ONE_KERNEL = """
import sys
from cclib.workbench import cli, side_by_side
side_by_side.MOST_KERNELS = 1
sys.exit(cli.main())
"""


def main():
    commands = {"one after another": (sys.executable, "-c", _ONE_KERNEL), "side by side": (CCLIB,)}
    new_process(CCLIB, "figures", PAPER_FIGURES[0])  # compiles the solver
    # The two take turns, so that a change in the machine's load meets both.
    rounds = [
        [new_process(*command, "figures", *PAPER_FIGURES)[0] for command in commands.values()]
        for _ in range(ROUNDS)
    ]
    row = table("the paper's six figures", "time (s)", "share of one after another")
    for i, label in enumerate(commands):
        seconds = statistics.median(times[i] for times in rounds)
        row(label, f"{seconds:.1f}", f"{statistics.median(times[i] / times[0] for times in rounds):.2f}")
