"""Matrices of which a file lists one triangle: "symmetric", "skew-symmetric" or "hermitian" ones."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from qlc.model.arrays import Array


def mirrored(symmetry: str, rows: Array, columns: Array, values: Array) -> tuple[Array, Array, Array]:
    """The listed entries, and the mirror images of those off the diagonal. "general" adds none."""
    if symmetry == "general":
        return rows, columns, values
    off = rows != columns
    images = {"symmetric": values, "skew-symmetric": -values, "hermitian": values.conj()}[symmetry]
    return np.append(rows, columns[off]), np.append(columns, rows[off]), np.append(values, images[off])


def has_mirror_image(rows: Array, columns: Array) -> Array:
    """Which entries lie above the diagonal, and have their mirror image listed too."""
    is_above = rows < columns
    if not (is_above.any() and (rows > columns).any()):
        return np.zeros(len(rows), bool)
    # Complex numbers serve as sortable index pairs.
    found: Array = is_above & np.isin(columns + 1j * rows, rows + 1j * columns)
    return found


def symmetry_faults(symmetry: str, rows: Array, columns: Array, values: Array) -> Iterator[tuple[Array, str]]:
    """For each rule of the symmetry, which entries break it and a message that says so."""
    on_diagonal = rows == columns
    if symmetry == "skew-symmetric":
        yield on_diagonal & (values != 0), "a skew-symmetric matrix has a zero diagonal"
    if symmetry == "hermitian":
        is_complex = np.abs(values.imag) > 1e-12 * np.abs(values.real)
        yield on_diagonal & is_complex, "a Hermitian matrix has a real diagonal"
    if symmetry != "general":
        message = f"a {symmetry} file lists one triangle, but this entry's mirror image is listed too"
        yield has_mirror_image(rows, columns), message
