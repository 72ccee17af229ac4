"""The singular vectors of many small channel matrices, by Jacobi's method.

Pairs of rows are rotated until all rows are orthogonal. Two rows take one rotation, which is some thirty
times faster than a call to LAPACK, and a row that is 200 dB below another keeps all its digits.
"""

import math

from cclib.checks import ComplexArray
from cclib.link.kernels.algebra import square
from cclib.link.kernels.compiled import in_place_kernel, inner_kernel

_MAX_SWEEPS = 30
_ORTHOGONAL = 1e-26  # the squared cosine of the angle between two rows
_VANISHED = 1e-28  # of a matrix's power


@in_place_kernel
def rotate_to_modes(matrices: ComplexArray, antennas: int) -> None:
    """Rotate the rows of each of (N, G, M) matrices until they are orthogonal, and put the longest first.

    Only the first `antennas` columns count. Any others are rotated along, and so can record the rotation.
    """
    rows = matrices.shape[1]
    for matrix in matrices:
        power = 0.0
        for i in range(rows):
            for a in range(antennas):
                power += square(matrix[i, a])
        for _ in range(_MAX_SWEEPS):
            rotated = False
            for i in range(rows):
                for j in range(i + 1, rows):
                    rotated |= _rotate(matrix, i, j, antennas, _VANISHED * power)
            if not rotated:
                break


@inner_kernel
def _rotate(matrix: ComplexArray, i: int, j: int, antennas: int, rounding: float) -> bool:
    """Make two rows orthogonal, with row i the longer. False if they were so already."""
    upper = lower = 0.0
    product = 0j
    for a in range(antennas):
        upper += square(matrix[i, a])
        lower += square(matrix[j, a])
        product += matrix[j, a].conjugate() * matrix[i, a]
    # What a rotation leaves of a dependent row is rounding, which would never become orthogonal.
    if lower <= rounding:
        return False
    if upper >= lower and square(product) <= _ORTHOGONAL * upper * lower:
        return False

    # The larger eigenvalue of the rows' Gram matrix has the eigenvector (cosine, sine).
    half_difference = (upper - lower) / 2
    larger = abs(half_difference) + math.sqrt(half_difference**2 + square(product))
    if upper >= lower:
        cosine, sine = complex(larger), product
    else:
        cosine, sine = product.conjugate(), complex(larger)
    scale = 1 / math.sqrt(square(cosine) + square(sine))
    cosine *= scale
    sine *= scale
    for a in range(matrix.shape[1]):
        top, bottom = matrix[i, a], matrix[j, a]
        matrix[i, a] = cosine * top + sine * bottom
        matrix[j, a] = cosine.conjugate() * bottom - sine.conjugate() * top
    return True
