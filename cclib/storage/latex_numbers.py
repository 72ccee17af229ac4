"""Numbers as LaTeX, with as many decimals as the others in their column."""

from __future__ import annotations

import math

_TINY = 1e-4  # a number below this gets a power of ten, or its zeros would fill the whole column


def decimals(estimates: list[float], ends: list[float]) -> int:
    """How many decimals a column needs for these estimates, and the ends of their intervals.

    The largest estimate gets at least four significant digits, the smallest three, and every end one.
    Decimals that would be 0 throughout are left off, so that a swept 4 dB is no 4.000.
    """
    sizes = _plain_sizes(estimates)
    end_sizes = _plain_sizes(ends)
    needed = [0]
    if sizes:
        needed += [_decimals_for(max(sizes), digits=4), _decimals_for(min(sizes), digits=3)]
    if end_sizes:
        needed.append(_decimals_for(min(end_sizes), digits=1 if sizes else 3))
    for fewer in range(max(needed)):
        if all(math.isclose(size, round(size, fewer)) for size in sizes + end_sizes):
            return fewer
    return max(needed)


def _plain_sizes(numbers: list[float]) -> list[float]:
    """The sizes of those numbers whose digits must show among the decimals."""
    return [abs(number) for number in numbers if _TINY <= abs(number) < math.inf]


def _decimals_for(size: float, digits: int) -> int:
    return digits - 1 - math.floor(math.log10(size))


def typeset(number: float, places: int) -> str:
    """A number in mathematics, to so many decimal places."""
    if math.isinf(number):
        digits = str(number).replace("inf", r"\infty")
    elif 0 < abs(number) < _TINY:
        mantissa, power = f"{number:.2e}".split("e")
        digits = rf"{mantissa} \times 10^{{{int(power)}}}"
    elif isinstance(number, int) and not places:
        digits = str(number)  # a float would round a long one
    else:
        digits = f"{number:z.{places}f}"
    return f"${digits}$"
