"""Text to program, by the fast reader where it applies and by the general one elsewhere."""

from __future__ import annotations

from qlc.interpreter.circuit import Program
from qlc.interpreter.reading.angles import NotPlain
from qlc.interpreter.reading.plain import read_plain
from qlc.interpreter.reading.text import too_deep, version_of, without_comments
from qlc.model.diagnostics import Source
from qlc.model.diagnostics.limits import FILE_BYTES


def read(text: str, name: str = "<program>") -> Program:
    """Read OpenQASM 2 or 3. `name` stands for the text in error messages."""
    FILE_BYTES.check(len(text), "the program has")
    source = Source(name, text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))
    code = without_comments(source)
    version = version_of(source, code)
    try:
        try:
            return read_plain(source, code, version)
        except NotPlain as place:
            from qlc.interpreter.reading.language import read_general
            from qlc.interpreter.reading.syntax import refuse_early

            refuse_early(source, code, version, *place.args)
            return read_general(source, code, version)
    except RecursionError:
        raise too_deep(source) from None
