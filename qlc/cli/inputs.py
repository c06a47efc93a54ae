"""Reading the problems, programs and settings that the flags name."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from qlc.cli.arguments import Flags
from qlc.cli.outputs import STANDARD
from qlc.model.diagnostics import QlcError, Source
from qlc.model.diagnostics.limits import FILE_BYTES, SOURCE_BYTES, Limit
from qlc.model.options import OPTIONS
from qlc.model.text import decoded

if TYPE_CHECKING:
    from qlc.model.problem import Problem


def read_problem(flags: Flags, constants: Mapping[str, object]) -> Problem:
    from qlc.grammar import parse_file, parse_text

    if flags.vector_file is not None:
        return _data_problem(flags, constants)
    if flags.load:
        hint = 'in a program, write the options in the call: `load("A.csv", header = true)`'
        raise QlcError("`--load` is for a system given as two data files", hint=hint)
    if flags.file == STANDARD:
        return parse_text(_program_on_standard_input(flags), name="<stdin>", constants=constants)
    return parse_file(flags.file, constants)


def _data_problem(flags: Flags, constants: Mapping[str, object]) -> Problem:
    from qlc.grammar import data_problem

    if flags.file == STANDARD or flags.file.lower().endswith(".qlc"):
        hint = (
            f"to write the circuit there, give `-o {flags.vector_file}`"
            if flags.command == "compile"
            else None
        )
        raise QlcError(f"a program comes alone, but `{flags.vector_file}` follows it", hint=hint)
    if constants:
        raise QlcError("a system given as data files has no constants to set")
    return data_problem(flags.file, flags.vector_file, assignments(flags.load, "--load"))


def _program_on_standard_input(flags: Flags) -> bytes:
    """Read the program from standard input, and keep it, because a sweep needs it once for each value."""
    if "piped_program" not in flags:
        flags.piped_program = _standard_input(SOURCE_BYTES)
    return bytes(flags.piped_program)


def read_text(path: str, kind: str) -> Source:
    """Read a text file, or standard input for `-`. It may be UTF-16, and `kind` names it in errors."""
    if path.lower().endswith(".qlc"):
        hint = "`qlc run` takes a problem by itself; `qlc verify` takes it after the OpenQASM file"
        raise QlcError(f"`{path}` is a qlc problem, but the {kind} is expected here", hint=hint)
    if path == STANDARD:
        name, data = "<stdin>", _standard_input(FILE_BYTES)
    else:
        try:
            with open(path, "rb") as file:
                FILE_BYTES.check(file.seek(0, 2) if file.seekable() else 0, f"the {kind} `{path}` has")
                name, data = path, _bounded(file, FILE_BYTES, f"the {kind} `{path}`")
        except OSError as error:
            raise QlcError(f"cannot read the {kind} `{path}`: {error.strerror}") from None
    return Source(name, decoded(data, name))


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


def swept_constants(flags: Flags) -> dict[str, list[str]]:
    """Return the values of each `--set`. Commas separate them, except inside brackets and quotes."""
    return {name: _split_values(name, text) for name, text in assignments(flags.set, "--set").items()}


def set_constants(flags: Flags) -> dict[str, str]:
    for name, values in swept_constants(flags).items():
        if len(values) > 1:
            hint = "only `qlc estimate` sweeps over several; write decimals with a point"
            raise QlcError(f"`--set` gives `{name}` {len(values)} values", hint=hint)
    return assignments(flags.set, "--set")


def _split_values(name: str, text: str) -> list[str]:
    values, depth = [""], 0
    for token in re.findall(r""""[^"]*"|'[^']*'|.""", text, re.DOTALL):
        if token in ("(", "[", "{"):
            depth += 1
        elif token in (")", "]", "}"):
            depth -= 1
        if token == "," and not depth:
            values.append("")
        else:
            values[-1] += token
    if not all(map(str.strip, values)):
        raise QlcError(f"one of the values for `{name}` is empty")
    return [value.strip() for value in values]


def task_options(flags: Flags) -> dict[str, str]:
    return {name: value for name in OPTIONS if (value := getattr(flags, name)) is not None}


def backend_options(flags: Flags) -> dict[str, Any]:
    """Parse each `--backend-option`. A value is read as JSON if it can be, and is otherwise kept as text."""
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
