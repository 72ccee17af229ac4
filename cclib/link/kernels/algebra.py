"""Linear algebra on small matrices, in place, for the other kernels."""

import math

from cclib.checks import ComplexArray, FloatArray
from cclib.link.kernels.compiled import inner_kernel

_VANISHED = 1e-18  # of a vector's power; what is left below this is rounding


@inner_kernel
def inner(left: ComplexArray | FloatArray, i: int, right: ComplexArray | FloatArray, j: int) -> complex:
    """left[i]^H right[j]."""
    total = 0j
    for a in range(left.shape[1]):
        total += left[i, a].conjugate() * right[j, a]
    return total


@inner_kernel
def square(z: complex) -> float:
    """|z|^2."""
    return z.real * z.real + z.imag * z.imag


@inner_kernel
def cholesky(matrix: ComplexArray | FloatArray) -> bool:
    """Replace a lower triangle by its Cholesky factor. False if the matrix is not positive definite."""
    for j in range(len(matrix)):
        scale = 0.0
        for i in range(j, len(matrix)):
            total = matrix[i, j]
            for k in range(j):
                total -= matrix[i, k] * matrix[j, k].conjugate()
            if i == j:
                if not total.real > 0:
                    return False
                scale = 1 / math.sqrt(total.real)
            matrix[i, j] = total * scale
    return True


@inner_kernel
def divide(factor: ComplexArray | FloatArray, rows: ComplexArray | FloatArray, adjoint: bool) -> None:
    """Multiply each row, as a vector, by the inverse of a lower triangular factor or of its adjoint."""
    n = len(factor)
    for step in range(n):
        a = n - 1 - step if adjoint else step
        scale = 1 / factor[a, a].real
        for k in range(len(rows)):
            total = rows[k, a]
            for b in range(a + 1, n) if adjoint else range(a):
                total -= (factor[b, a].conjugate() if adjoint else factor[a, b]) * rows[k, b]
            rows[k, a] = total * scale


@inner_kernel
def sweep(matrix: ComplexArray, n: int) -> None:
    """Replace a positive definite matrix, held as a lower triangle, by minus its inverse. Row n is scratch.

    This is Gauss-Jordan elimination in the form that keeps the matrix Hermitian, at half the work.
    """
    for k in range(n):
        pivot = 1 / matrix[k, k].real
        for j in range(k):
            matrix[n, j], matrix[k, j] = matrix[k, j], 0.0
        for j in range(k, n):
            matrix[n, j], matrix[j, k] = matrix[j, k].conjugate(), 0.0
        matrix[n, k] = -1.0
        for i in range(n):
            factor = complex(matrix[n, i].real * pivot, -matrix[n, i].imag * pivot)
            for j in range(i + 1):
                matrix[i, j] -= factor * matrix[n, j]


@inner_kernel
def project(vectors: ComplexArray, k: int, basis: ComplexArray, rank: int, rest: ComplexArray) -> float:
    """Set `rest` to the unit vector along what vectors[k] has outside the first rows of `basis`.

    Returns the share of its power that lies there. If that is only rounding, both are 0.
    """
    before = after = 0.0
    for a in range(rest.size):
        rest[a] = vectors[k, a]
        before += square(rest[a])
    for _ in range(2):  # the second pass removes the first one's rounding
        for b in range(rank):
            along = 0j
            for a in range(rest.size):
                along += basis[b, a].conjugate() * rest[a]
            for a in range(rest.size):
                rest[a] -= along * basis[b, a]
    for a in range(rest.size):
        after += square(rest[a])
    scale = after**-0.5 if after > _VANISHED * before else 0.0
    for a in range(rest.size):
        rest[a] *= scale
    return after / before if scale > 0 else 0.0
