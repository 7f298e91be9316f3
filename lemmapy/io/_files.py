"""A file's bytes: unpacked, within the size limit, and recognised by content, not by name."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from enum import Enum, auto
from pathlib import Path
from typing import IO, Any

from lemmapy._errors import LemmaError, listing

SIZE_LIMIT = 8 * 2**30
_BLOCK = 64 * 2**20
_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}


class Format(Enum):
    TEXT = auto()
    WORKBOOK = auto()
    PARQUET = auto()
    R = auto()
    HDF5 = auto()


_SIGNATURES = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": Format.WORKBOOK,
    rb"PAR1[\x00-\x1f]": Format.PARQUET,
    rb"RD[ABX][23]\r?\n|[XB]\n[\x00-\x03]|A\r?\n[23]\r?\n": Format.R,
    rb"\x89HDF": Format.HDF5,
}


def format_of(data: bytes) -> Format:
    """The format that unpacked content begins like."""
    found = (kind for signature, kind in _SIGNATURES.items() if re.match(signature, data))
    return next(found, Format.TEXT)


def is_anndata(path: Path) -> bool:
    """Whether this is an HDF5 file or a folder, which can only be a Zarr store."""
    if not path.is_file():
        return path.is_dir()
    with _open(path) as file:
        return format_of(file.read(8)) is Format.HDF5


def require_within_limit(size: float, source: object, way_out: str = "") -> None:
    """Refuse content that would unpack to more than `SIZE_LIMIT`."""
    if size > SIZE_LIMIT:
        raise LemmaError(
            f"{source} unpacks to more than the limit of {SIZE_LIMIT / 2**30:g} GiB. "
            + (way_out or "Store a study of this size as .h5ad or .zarr, and pass backed=True.")
        )


def damaged(source: object, error: BaseException) -> LemmaError:
    """The error for a file that its format's library gave up on."""
    return LemmaError(
        f"{source} is damaged or cut off ({str(error) or type(error).__name__}). "
        "Download or save it again."
    )


def unpack(path: Path) -> bytes:
    """The content of a file, with any gzip, bzip2, xz or zip compression undone."""
    with _open(path) as file:
        require_within_limit(path.stat().st_size, path)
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
                    size = stream.tell()
                    # At this rate, twice the limit is sure enough not to wait for the rest.
                    require_within_limit(max(size, size * len(data) / packed.tell() / 2), path)
            return b"".join(blocks)
    return data


def _unzip(data: bytes, path: Path) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        require_within_limit(sum(member.file_size for member in archive.infolist()), path)
        names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX|\.DS_", name)]
        if {"[Content_Types].xml", "mimetype"} & set(names):
            return data
        if len(names) != 1:
            raise LemmaError(f"{path} holds {listing(names, 5)}. Unzip it and read one file.")
        return archive.read(names[0])
