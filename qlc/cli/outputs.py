"""Writing results: whole or not at all, and never over an input."""

from __future__ import annotations

import errno
import json
import os
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from qlc.cli.terminal import end_progress
from qlc.model.diagnostics import QlcError

Content = str | bytes | Iterable[str]
"""A file's contents, whole or in pieces."""

STANDARD = "-"


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | os.PathLike[str]]) -> None:
    """Refuse before the work starts. Files are told apart by identity, which sees through links."""
    taken = {_identity(os.fspath(path)): "an input" for path in inputs}
    for path in outputs:
        if path is None:
            continue
        if path != STANDARD:
            _check_writable(path)
        identity = _identity(path)
        if identity in taken and path != os.devnull:
            name = "standard output" if path == STANDARD else f"`{path}`"
            raise QlcError(
                f"cannot write to {name}: it is also {taken[identity]}", hint="choose another name"
            )
        taken[identity] = "another output"


def write(contents: Mapping[str, Content]) -> None:
    """Every file is written in full beside its place, before any of them takes that place."""
    end_progress()
    staged: dict[str, str] = {}
    try:
        for path, content in contents.items():
            if not _is_stream(path):
                staged[path] = os.path.join(_folder(path), f".qlc-{os.urandom(6).hex()}.part")
                with _writing(path):
                    _stage(staged[path], path, _encoded(content))
        for path, content in contents.items():
            if path == STANDARD:
                for piece in _pieces(content):
                    show(piece)
            elif path not in staged:
                with _writing(path), open(path, "wb") as stream:
                    stream.writelines(_encoded(content))
        for path, temporary in staged.items():
            with _writing(path):
                os.replace(temporary, os.path.realpath(path))
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                os.unlink(temporary)


def show(content: str | bytes) -> None:
    end_progress()
    if sys.stdout is None:
        raise QlcError("cannot write to standard output: it is closed")
    if isinstance(content, str):
        content = content.encode(sys.stdout.encoding or "utf-8", "backslashreplace")
    try:
        # An unbuffered stream may take only part, and say nothing.
        rest = memoryview(content)
        while rest:
            rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.flush()
    except OSError as error:
        # Python would try the same write again as it exits.
        with suppress(OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        reason = "the pipe was closed" if error.errno == errno.EPIPE else error.strerror
        raise QlcError(f"cannot write to standard output: {reason}") from None


def json_text(data: Mapping[str, Any]) -> str:
    """One line a key."""
    lines = (f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in data.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


@contextmanager
def _writing(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise QlcError(f"cannot write `{path}`: {error.strerror or error}") from None


def _stage(temporary: str, path: str, pieces: Iterable[bytes]) -> None:
    with open(temporary, "xb") as file:
        with suppress(FileNotFoundError):
            os.chmod(temporary, stat.S_IMODE(os.stat(path).st_mode))
        file.writelines(pieces)


def _check_writable(path: str) -> None:
    if not path:
        raise QlcError("an output's name is empty")
    if os.path.isdir(path) or path.endswith(os.sep):
        raise QlcError(f"cannot write `{path}`: it is a folder")
    if not _is_stream(path) and not os.path.isdir(_folder(path)):
        raise QlcError(f"cannot write `{path}`: its folder does not exist")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise QlcError(f"cannot write `{path}`: it is read-only")


def _identity(path: str) -> object:
    try:
        status = os.fstat(sys.stdout.fileno()) if path == STANDARD else os.stat(path)
    except (OSError, ValueError, AttributeError):
        return os.path.realpath(path)
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else path


def _is_stream(path: str) -> bool:
    """A pipe or a device cannot be replaced by a file."""
    return path in (STANDARD, "/dev/stdout") or (os.path.exists(path) and not os.path.isfile(path))


def _folder(path: str) -> str:
    return os.path.dirname(os.path.realpath(path))


def _pieces(content: Content) -> Iterable[str | bytes]:
    return [content] if isinstance(content, str | bytes) else content


def _encoded(content: Content) -> Iterable[bytes]:
    return (piece.encode() if isinstance(piece, str) else piece for piece in _pieces(content))
