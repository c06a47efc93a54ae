"""Arrays of complex numbers with as many digits as the current `decimal` context gives."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from qlc.model.arrays import Array


@dataclass(frozen=True)
class Wide:
    """A complex number or array. Each part is a Decimal, an integer, or a NumPy array of them."""

    real: Any
    imag: Any

    @classmethod
    def of(cls, values: Array) -> Wide:
        return cls(*(np.array(list(map(Decimal, part.tolist()))) for part in (values.real, values.imag)))

    def __add__(self, other: Wide) -> Wide:
        return Wide(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: Wide) -> Wide:
        return Wide(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other: Wide) -> Wide:
        real = self.real * other.real - self.imag * other.imag
        return Wide(real, self.real * other.imag + self.imag * other.real)

    def __truediv__(self, other: Wide) -> Wide:
        return (self * other.conjugate()).scaled(1 / other.squared_size)

    def __getitem__(self, index: Any) -> Wide:
        return Wide(self.real[index], self.imag[index])

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)

    @property
    def squared_size(self) -> Any:
        return self.real * self.real + self.imag * self.imag

    def conjugate(self) -> Wide:
        return Wide(self.real, -self.imag)

    def scaled(self, factor: Any) -> Wide:
        return Wide(self.real * factor, self.imag * factor)

    def padded(self, before: int, after: int) -> Wide:
        return Wide(*(np.array([*[0] * before, *part, *[0] * after]) for part in (self.real, self.imag)))
