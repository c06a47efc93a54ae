"""Files as bytes, within the limits also when they are compressed."""

from __future__ import annotations

import io
import os
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import IO, TYPE_CHECKING

from qlc.grammar.readers.options import LoadOptions
from qlc.model.diagnostics import QlcError, Source, did_you_mean
from qlc.model.diagnostics.limits import DATA_BYTES, Limit
from qlc.model.text import decoded

if TYPE_CHECKING:
    from zipfile import ZipFile

_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\0": "lzma"}
_CHUNK = 1 << 22


@dataclass
class DataFile:
    """What a reader gets."""

    name: str
    data: bytes
    options: LoadOptions = field(default_factory=LoadOptions)
    warnings: list[str] = field(default_factory=list)

    def source(self) -> Source:
        if not self.data.isascii():
            DATA_BYTES.check(2 * len(self.data), f"as Unicode text, `{self.name}` takes about")
        return Source(self.name, decoded(self.data, self.name, self.options.encoding))

    def warn(self, doubt: str) -> None:
        self.warnings.append(f"{self.name}: {doubt}")

    def choose(self, names: Iterable[str], option: str, wanted: str | None) -> str:
        """The wanted one of the file's arrays or sheets, or the only one."""
        names = list(names)
        if wanted in names or (wanted is None and len(names) == 1):
            return names[0] if wanted is None else wanted
        if not names:
            raise QlcError(f"`{self.name}` holds no numbers")
        listed = ", ".join(f"`{name}`" for name in names[:12]) + (", ..." if len(names) > 12 else "")
        if wanted is None:
            raise QlcError(f"`{self.name}` holds {listed}", hint=f'choose one with `{option} = "{names[0]}"`')
        hint = did_you_mean(wanted, names[:1000]) or f"it holds {listed}"
        raise QlcError(f"`{self.name}` has no {option} `{wanted}`", hint=hint)


def titles_like(wanted: str, titles: Sequence[str]) -> list[str]:
    """The titles that equal `wanted`, or else those that differ from it only in letter case or spacing."""
    if wanted in titles:
        return [title for title in titles if title == wanted]
    folded = _folded(wanted)
    return [title for title in titles if _folded(title) == folded]


def _folded(title: str) -> str:
    """Also joins accents to their letters, since macOS writes them apart."""
    return " ".join(unicodedata.normalize("NFC", title).casefold().split())


def read_bytes(path: Path, limit: Limit) -> bytes:
    try:
        with path.open("rb") as stream:
            limit.check(os.fstat(stream.fileno()).st_size, f"`{path}` has")
            return _read_within(stream, limit, f"`{path}` has at least")
    except FileNotFoundError:
        raise QlcError(f"there is no file `{path}`", hint=_near_file(path)) from None
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else "this is no file name"
        raise QlcError(f"cannot read `{path}`: {str(reason).lower()}") from None


def expanded(data: bytes, name: str) -> bytes:
    """The contents of a gzip, bzip2 or xz file. Any other data stay as they are."""
    for magic, module in _COMPRESSIONS.items():
        if data.startswith(magic):
            with damage_reported(name, module), import_module(module).open(io.BytesIO(data)) as stream:
                return _read_within(stream, DATA_BYTES, f"`{name}` expands to at least")
    return data


def open_archive(file: DataFile) -> ZipFile:
    """The sizes in its directory bind: `zipfile` returns no more than they claim."""
    import zipfile

    with damage_reported(file.name, "zip"):
        archive = zipfile.ZipFile(io.BytesIO(file.data))
    DATA_BYTES.check(sum(member.file_size for member in archive.infolist()), f"`{file.name}` expands to")
    if any(
        member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        for member in archive.infolist()
    ):
        raise QlcError(f"`{file.name}` uses a compression other than deflate")
    return archive


@contextmanager
def damage_reported(name: str, kind: str) -> Iterator[None]:
    """Around another library's reader, which may raise anything on a damaged file."""
    try:
        yield
    except QlcError:
        raise
    except Exception as error:
        raise QlcError(
            f"`{name}` is not a valid {kind} file: {str(error)[:100] or 'it is damaged'}"
        ) from None


def _read_within(stream: IO[bytes], limit: Limit, subject: str) -> bytes:
    collected = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        collected.write(chunk)
        limit.check(collected.tell(), subject)
    return collected.getvalue()


def _near_file(path: Path) -> str | None:
    try:
        return did_you_mean(path.name, os.listdir(path.parent)[:2000])
    except OSError:
        return None
