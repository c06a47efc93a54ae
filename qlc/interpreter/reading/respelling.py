"""Valid OpenQASM that the `openqasm3` parser refuses, spelled in a way that it takes. No line moves."""

from __future__ import annotations

import re

from qlc.interpreter.reading.text import Code

# A keyword passes as a name with its first letter in full width, which is a letter to the parser.
_WIDE = {letter: letter + 0xFEE0 for letter in range(ord("a"), ord("z") + 1)}
_NARROW = {wide: letter for letter, wide in _WIDE.items()}

# The function that stands for `++`, which the parser takes only after `let`.
JOIN = "j".translate(_WIDE) + "oin"

_OLD_REGISTER = re.compile(r"\b([qc])reg[ \t\n]+(\w+)[ \t\n]*(\[[^][]*\])(?=\s*[;,)])")
_ASSIGNED_JOIN = re.compile(r"(\blet\b[^;]*)|=((?:[^;=+]|\+(?!\+))*+\+\+[^;]*)")
# After another word, a type or a comma, `nop` is a name of the program's own.
_NOP_AS_NAME = re.compile(r"(?:\w(?<!\belse)\s|[],])\s*nop\b")


def respelled(code: Code) -> str:
    text = code.text
    if code.borrowed:
        words = "|".join(sorted(code.borrowed))
        text = re.sub(rf"\b(?:{words})\b", lambda word: word[0][0].translate(_WIDE) + word[0][1:], text)
    if code.version == 2:
        text = text.replace("^", "**")
    elif "nop" in text and not _NOP_AS_NAME.search(text):
        text = re.sub(r"\bnop\b", "barrier", text)
    if "++" in text:
        text = _ASSIGNED_JOIN.sub(lambda match: match[1] or f"={JOIN}({match[2].replace('++', ',')})", text)
    # The parser refuses these when their size is 0, and fails on a `creg` as an argument.
    return _OLD_REGISTER.sub(_as_declaration, text)


def as_written(text: str, code: Code) -> str:
    """A name, or a message about one, in the program's own spelling."""
    return text.translate(_NARROW) if code.borrowed else text


def _as_declaration(register: re.Match[str]) -> str:
    """The declaration goes on the register's first line, and its other lines are left blank."""
    kind, name, size = register.groups()
    declaration = f"{'qubit' if kind == 'q' else 'bit'}{size}{name}".replace("\n", " ")
    first, *others = register[0].split("\n")
    return "\n".join([declaration.ljust(len(first)), *(" " * len(line) for line in others)])
