"""A file's bytes: unpacked, within the size limit, and recognised by content, not by name."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from lemmapy._messages import reading as words
from lemmapy._support import LemmaError, decode, free_memory, listing, require_memory

# The memory that reading takes, as a multiple of a text's size and for each cell of a table.
TEXT_FACTOR, CELL_BYTES = 4, 10
HDF5 = rb"\x89HDF"
_BLOCK = 64 * 2**20
_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}


@dataclass(frozen=True)
class File:
    """A path, and its content as soon as a format asks for it."""

    path: Path
    encoding: str | None = None

    @property
    def source(self) -> str:
        return str(self.path)

    @cached_property
    def data(self) -> bytes:
        return _unpack(self.path)

    @cached_property
    def text(self) -> str:
        text = decode(self.data, self.source, self.encoding)
        # Formats of text come last, and tell themselves apart by the text alone.
        del vars(self)["data"]
        return text

    def take_lines(self) -> list[str]:
        """The lines, which the caller may use up. The file lets go of its own copy."""
        lines = self.text.split("\n")
        del vars(self)["text"]
        return lines

    def begins(self, signature: bytes, *, packed: bool = False) -> bool:
        """Whether the content matches a pattern; with `packed`, as it is on disk."""
        if self.path.is_dir():
            return False
        if not packed and "text" in vars(self):
            return re.match(signature, self.text[:1000].encode()) is not None
        if not packed:
            return re.match(signature, self.data) is not None
        with _open(self.path) as file:
            return re.match(signature, file.read(64)) is not None

    def part(self, name: str) -> str:
        """One table of the file, for a message."""
        return f"{self.path}, table {name!r}" if name else self.source


def damaged(source: object, error: BaseException) -> LemmaError:
    """The error for a file that its format's library gave up on."""
    return LemmaError(
        f"{source} is damaged or cut off ({str(error) or type(error).__name__}). "
        "Download or save it again."
    )


def _unpack(path: Path) -> bytes:
    """The content of a file, with any gzip, bzip2, xz or zip compression undone."""
    with _open(path) as file:
        _require_room(path.stat().st_size, path, "it has {}")
        data = file.read()
    try:
        # Browsers sometimes compress a compressed download again.
        for _ in range(2):
            data = _unpack_once(data, path)
    except (
        EOFError,
        OSError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise damaged(path, error) from error
    return data


def _require_room(size: float, path: Path, content: str = "it unpacks to {}") -> None:
    require_memory(size, TEXT_FACTOR, path, words.use_backed(False), content=content)


def _open(path: Path) -> IO[bytes]:
    try:
        return path.open("rb")
    except OSError as error:
        raise LemmaError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def _unpack_once(data: bytes, path: Path) -> bytes:
    if data.startswith(b"PK\x03\x04"):
        return _unzip(data, path)
    for signature, unpacker in _UNPACKERS.items():
        if re.match(signature, data):
            packed, blocks = io.BytesIO(data), []
            with unpacker(packed) as stream:
                while block := stream.read(_BLOCK):
                    blocks.append(block)
                    whole = stream.tell() * len(data) / packed.tell()
                    # Twice the limit, at this rate, is sure enough not to wait for the rest.
                    if (
                        len(block) == _BLOCK
                        and max(stream.tell(), whole / 2) * TEXT_FACTOR > free_memory()
                    ):
                        _require_room(whole, path, "judging by its start it unpacks to {}")
            _require_room(sum(map(len, blocks)), path)
            return b"".join(blocks)
    return data


def _unzip(data: bytes, path: Path) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _require_room(sum(member.file_size for member in archive.infolist()), path)
        names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX|\.DS_", name)]
        if {"[Content_Types].xml", "mimetype"} & set(names):
            return data
        if len(names) != 1:
            raise LemmaError(f"{path} holds {listing(names, 5)}. Unzip it and read one file.")
        return archive.read(names[0])
