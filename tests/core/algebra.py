"""The whole 16-component algebra, from the rules for multiplying basis vectors: the oracle."""

import numpy as np

from pga_rotate.core import Line, Motor, Plane, Point

BASIS = ["", "1", "2", "3", "4", "41", "42", "43", "23", "31", "12"]
BASIS += ["423", "431", "412", "321", "1234"]
SLOTS = {
    Point: ["1", "2", "3", "4"],
    Line: ["41", "42", "43", "23", "31", "12"],
    Plane: ["423", "431", "412", "321"],
    Motor: ["41", "42", "43", "1234", "23", "31", "12", ""],
}


def _parity(digits):
    swaps = sum(a > b for i, a in enumerate(digits) for b in digits[i + 1 :])
    return (-1) ** swaps


def _table(squares):
    table = np.zeros((16, 16, 16))
    for i, a in enumerate(BASIS):
        for j, b in enumerate(BASIS):
            k = next(k for k, c in enumerate(BASIS) if set(c) == set(a) ^ set(b))
            metric = np.prod([squares[digit] for digit in set(a) & set(b)])
            table[i, j, k] = _parity(a + b) * _parity(BASIS[k]) * metric
    return table


PRODUCT = _table({"1": 1, "2": 1, "3": 1, "4": 0})
WEDGE = _table(dict.fromkeys("1234", 0))
# a ∧ (a's right complement) = 𝟙, and the left complement undoes the right one.
RIGHT = WEDGE[:, :, 15]
ANTIPRODUCT = np.einsum("ia,jb,abc,kc->ijk", RIGHT, RIGHT, PRODUCT, RIGHT, optimize=True)
ANTIWEDGE = np.einsum("ia,jb,abc,kc->ijk", RIGHT, RIGHT, WEDGE, RIGHT, optimize=True)
ANTIREVERSE = np.array([(-1) ** ((4 - len(b)) * (3 - len(b)) // 2) for b in BASIS])


def full(element):
    components = np.zeros(16)
    components[[BASIS.index(name) for name in SLOTS[type(element)]]] = element.coefficients
    return components


def times(table, a, b):
    return np.einsum("i,j,ijk->k", a, b, table)


def sandwich(motor, element):
    r = full(motor)
    return times(ANTIPRODUCT, times(ANTIPRODUCT, r, full(element)), r * ANTIREVERSE)


def weight_dual(element):
    return (full(element) * ["4" in name for name in BASIS]) @ RIGHT
