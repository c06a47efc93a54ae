"""Numbers in fixed-width fields, as Fortran reads them under a format such as (16I5) or (1P,4D20.12)."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from qlc.grammar.readers.files import DataFile
from qlc.grammar.text import shortened
from qlc.model.arrays import Array
from qlc.model.diagnostics import QlcError, Span
from qlc.model.diagnostics.limits import ENTRIES

_FLAGS = re.IGNORECASE | re.ASCII
# A scale factor may stand before the count of fields, or inside the group that it repeats: (4(1PE20.12)).
_FORMAT = re.compile(
    r"\((?:(?P<scale>[-+]?\d\d?)P,?)?(?P<count>[1-9]\d{0,2})?(?:\((?:(?P<inner_scale>[-+]?\d\d?)P,?)?)?"
    r"(?P<letter>[IEDFG])[SN]?(?P<width>[1-9]\d?)(?:\.(?P<decimals>\d\d?)(?:E\d)?)?\)",
    _FLAGS,
)
WHOLE = re.compile(r"[-+]?\d{1,18}", _FLAGS)
# Fortran leaves out the E of an exponent with three digits.
_REAL = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[ED]([-+ ]?\d{1,4})|([-+]\d{1,4}))?", _FLAGS)


class Format(NamedTuple):
    """How the numbers of one part of a file are written.

    A value without a point has one implied before its last `decimals` digits. A value without an exponent
    was multiplied by 10^scale.
    """

    letter: str
    per_line: int
    width: int
    decimals: int
    scale: int


def formats_in(line: str) -> list[Format]:
    return [*map(_format, _FORMAT.finditer(line[:200].replace(" ", "").upper()))]


def _format(found: re.Match[str]) -> Format:
    """Under I, the number after the point is only the fewest digits to write, and no scale applies."""
    shape = found["letter"], int(found["count"] or 1), int(found["width"])
    if found["letter"] == "I":
        return Format(*shape, 0, 0)
    return Format(*shape, int(found["decimals"] or 0), int(found["inner_scale"] or found["scale"] or 0))


class Lines:
    """A file, read from top to bottom."""

    def __init__(self, file: DataFile) -> None:
        self.file, self._source = file, file.source()
        self._lines, self._position = self._source.text.rstrip().split("\n"), 0
        self._is_aligned = True

    def take(self) -> str:
        if self._position == len(self._lines):
            raise QlcError(f"`{self.file.name}` ends too early", hint="the file may have been cut short")
        self._position += 1
        return self._lines[self._position - 1]

    def error(self, message: str, hint: str | None = None) -> QlcError:
        """An error at the line that was taken last."""
        span = Span(self._source, self._position, 1, len(self._lines[self._position - 1]))
        return QlcError(message, span, hint=hint)

    def whole_numbers(self, count: int, form: Format) -> Array:
        found: list[int] = []
        while len(found) < count:
            found += map(self._whole, self._fields(form, count, len(found)))
        return np.array(found, np.int64)

    def real_numbers(self, count: int, form: Format) -> Array:
        found: list[float] = []
        # By position, what the values that have no point come to with the implied one.
        shifted: dict[int, float] = {}
        self._is_aligned = True
        while len(found) < count:
            for text in self._fields(form, count, len(found)):
                digits, exponent = self._real(text, form.scale)
                found.append(float(f"{digits}e{exponent}"))
                if form.decimals and "." not in digits and found[-1]:
                    shifted[len(found) - 1] = float(f"{digits}e{exponent - form.decimals}")
        values = np.array(found, float)
        if shifted and self._implies_points(form):
            values[list(shifted)] = list(shifted.values())
        return values

    def _implies_points(self, form: Format) -> bool:
        """Only F is meant to leave out the point. Values outside their fields were not meant for Fortran."""
        if not self._is_aligned:
            self.file.warn("the values do not keep to their fields, so no decimal point was implied in them")
        elif form.letter != "F":
            self.file.warn(
                f"some values have no decimal point, so as in Fortran their last {form.decimals} digits were "
                "read as decimals; if they are whole numbers, write them with a point"
            )
        return self._is_aligned

    def _fields(self, form: Format, total: int, done: int) -> list[str]:
        """Spaces win, since some writers misstate the width. Full fields have no space between them."""
        ENTRIES.check(total, f"`{self.file.name}` claims")
        line, width, count = self.take(), form.width, min(form.per_line, total - done)
        fields = [line[start : start + width].strip() for start in range(0, count * width, width)]
        if len(words := line.split()) == count:
            self._is_aligned &= words == fields
            return words
        if line[count * width :].strip() and count == form.per_line and len(line) != 80:
            raise self.error(f"expected {count} fields of {width} characters on this line")
        return fields

    def _whole(self, text: str) -> int:
        if not WHOLE.fullmatch(text):
            raise self._unexpected("a whole number", text)
        return int(text)

    def _real(self, text: str, scale: int) -> tuple[str, int]:
        """The digits as they are written, and the power of ten."""
        if not (found := _REAL.fullmatch(text[:100])) or len(text) > 100:
            raise self._unexpected("a number", text)
        return found[1], int(found[2] or found[3] or -scale)

    def _unexpected(self, wanted: str, text: str) -> QlcError:
        return self.error(f"expected {wanted}, found {f'`{shortened(text)}`' if text else 'an empty field'}")
