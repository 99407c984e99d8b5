"""The fields GF(2^m)."""

import numpy as np

from eccbench.algebra.packed import Array

# The primitive polynomials that textbooks and other simulators use, in octal.
_PRIMITIVE = {
    2: 0o7,
    3: 0o13,
    4: 0o23,
    5: 0o45,
    6: 0o103,
    7: 0o211,
    8: 0o435,
    9: 0o1021,
    10: 0o2011,
    11: 0o4005,
    12: 0o10123,
    13: 0o20033,
    14: 0o42103,
    15: 0o100003,
    16: 0o210013,
}

MAX_FIELD_BITS = max(_PRIMITIVE)


class GaloisField:
    """GF(2^m) for m from 2 to 16. An element is an int whose bit i is the coefficient of alpha^i.

    alpha is a root of `polynomial`, which must be primitive. By default it is the one in Lin and Costello's table.
    `exp[i]` is alpha^i for i below twice the order, so a sum of two logarithms needs no reduction.

    >>> GaloisField(3).multiply(6, 7)
    4
    """

    def __init__(self, bits: int, polynomial: int | None = None) -> None:
        if bits not in _PRIMITIVE:
            raise ValueError(f"GF(2^m) is available for m from 2 to {MAX_FIELD_BITS}, not {bits}")
        self.bits, self.polynomial = bits, polynomial or _PRIMITIVE[bits]
        if self.polynomial.bit_length() - 1 != bits:
            raise ValueError(f"{self.polynomial:#x} has the degree {self.polynomial.bit_length() - 1}, not {bits}")
        #: The number of non-zero elements.
        self.order: int = 2**bits - 1
        powers = [1]
        while len(powers) < self.order:
            doubled = powers[-1] << 1
            powers.append(doubled ^ self.polynomial if doubled >> bits else doubled)
        if len(set(powers)) < self.order or self.polynomial % 2 == 0:
            raise ValueError(f"{self.polynomial:#x} is not primitive, as {_PRIMITIVE[bits]:#x} is")
        self.exp: Array = np.array(powers * 2, np.int64)
        self.log: Array = np.zeros(self.order + 1, np.int64)
        self.log[powers] = np.arange(self.order)

    @property
    def is_default(self) -> bool:
        return self.polynomial == _PRIMITIVE[self.bits]

    def multiply(self, left: int, right: int) -> int:
        """The product of two elements."""
        return int(self.exp[self.log[left] + self.log[right]]) if left and right else 0

    def scale(self, values: Array, power: int) -> Array:
        """Multiply each element of the integer array `values` by alpha^power."""
        return np.where(values, self.exp[self.log[values] + power % self.order], 0)

    def polynomial_with_roots(self, powers: list[int]) -> Array:
        """The coefficients, lowest degree first, of the product of x - alpha^power."""
        coefficients = np.ones(1, np.int64)
        for power in powers:
            coefficients = np.append(0, coefficients) ^ np.append(self.scale(coefficients, power), 0)
        return coefficients
