"""From flags to problems, programs and settings."""

from __future__ import annotations

import json
import sys
from typing import TYPE_CHECKING, Any

from qlc.cli.arguments import Flags
from qlc.cli.outputs import STANDARD
from qlc.model.diagnostics import QlcError, Source
from qlc.model.diagnostics.limits import FILE_BYTES, SOURCE_BYTES, Limit
from qlc.model.options import OPTIONS

if TYPE_CHECKING:
    from qlc.model.problem import Problem


def read_problem(path: str, constants: dict[str, str]) -> Problem:
    from qlc.grammar import parse_file, parse_text

    if path == STANDARD:
        return parse_text(_standard_input(SOURCE_BYTES), name="<stdin>", constants=constants)
    return parse_file(path, constants)


def read_text(path: str, kind: str) -> Source:
    """A shell may have saved it as UTF-16."""
    if path == STANDARD:
        name, data = "<stdin>", _standard_input(FILE_BYTES)
    else:
        try:
            with open(path, "rb") as file:
                FILE_BYTES.check(file.seek(0, 2) if file.seekable() else 0, f"the {kind} `{path}` has")
                name, data = path, _bounded(file, FILE_BYTES, f"the {kind} `{path}`")
        except OSError as error:
            raise QlcError(f"cannot read the {kind} `{path}`: {error.strerror}") from None
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    return Source(name, data.decode(encoding, "replace"))


def read_json(path: str, kind: str) -> Any:
    from qlc.targets.files import parsed_json

    return parsed_json(read_text(path, kind))


def check_one_standard_input(paths: list[str | None]) -> None:
    if paths.count(STANDARD) > 1:
        raise QlcError("only one file can come from standard input")


def assignments(texts: list[str], flag: str) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts]
    for name, sign, value in pairs:
        if not (name.strip() and value.strip()):
            raise QlcError(f"{flag} takes NAME=VALUE, not `{name}{sign}{value}`")
    return {name.strip(): value for name, _, value in pairs}


def task_options(flags: Flags) -> dict[str, str]:
    return {name: value for name in OPTIONS if (value := getattr(flags, name)) is not None}


def backend_options(flags: Flags) -> dict[str, Any]:
    """A value is JSON if it reads as JSON, and otherwise a word."""
    options: dict[str, Any] = assignments(flags.backend_option, "--backend-option")
    for name, text in options.items():
        try:
            options[name] = json.loads(text.lower() if text in ("True", "False") else text)
        except (ValueError, RecursionError):
            continue
    return options


def _standard_input(limit: Limit) -> bytes:
    if sys.stdin is None:
        raise QlcError("standard input is closed")
    try:
        return _bounded(sys.stdin.buffer, limit, "standard input", rewind=False)
    except OSError as error:
        raise QlcError(f"cannot read standard input: {error.strerror}") from None


def _bounded(file: Any, limit: Limit, subject: str, rewind: bool = True) -> bytes:
    if rewind and file.seekable():
        file.seek(0)
    data = bytearray()
    while chunk := file.read(1 << 20):
        data += chunk
        limit.check(len(data), f"{subject} has over")
    return bytes(data)
