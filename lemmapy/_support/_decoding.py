"""From bytes to text, whatever the encoding."""

import codecs
import re
import unicodedata

from lemmapy._messages import files
from lemmapy._support._errors import LemmaError, warn

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_INVISIBLE = "\x00\x1a\u200b\u2060\ufeff"
_ODD_SPACES = "\x1f\xa0\u2009\u202f"
_FULL_WIDTH = re.compile("[\uff0d\uff0e\uff10-\uff19\uff21-\uff3a\uff41-\uff5a]+")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# Western text has accents and signs here and there; other scripts read as cp1252 come in runs.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[^\x00-\x7f\xa0\xc0-\xff°±²³µ®©·§€™…\u2013-\u201e]")


def decode(data: bytes, source: str, encoding: str | None) -> str:
    """Decode a text file, with ``\\n`` for line ends. `encoding` serves if it is not Unicode."""
    try:
        text = _unicode(data) or _legacy(data, source, encoding)
    except UnicodeDecodeError as error:
        raise LemmaError(
            f"{source} is not valid {error.encoding} at byte {error.start:,}. "
            "It is cut off or has another encoding: save it again as UTF-8."
        ) from error
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    return tidy(text)


def tidy(text: str) -> str:
    """Give text that looks the same the same characters."""
    for character in _INVISIBLE:
        text = text.replace(character, "")
    for character in _ODD_SPACES:
        text = text.replace(character, " ")
    if text.isascii():
        return text
    text = _FULL_WIDTH.sub(lambda run: unicodedata.normalize("NFKC", run[0]), text)
    return unicodedata.normalize("NFC", text)


def _unicode(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    start = data[:2000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 3:
            return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return None


def _legacy(data: bytes, source: str, encoding: str | None) -> str:
    if encoding is not None:
        return data.decode(encoding)
    if len(re.findall(rb"[\x00-\x08]", data[:2000])) > 10:
        raise LemmaError(
            f"{source} is not in a format that lemmapy reads. "
            "Save it as CSV, TSV, Excel, Parquet, .h5ad, .zarr, .rds or .rda."
        )
    lines = [line for line in data.splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:500])
    if _is_mostly_utf8(sample) or not _NOT_WESTERN.search(_western(sample)):
        return _western(data)

    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    guess = "cp1252" if best is None else best.encoding
    warn(files.guessed_encoding(source, guess))
    return data.decode(guess, errors="replace")


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", errors="surrogateescape")
    stray = len(_STRAY_BYTE.findall(text))
    return len(re.findall(r"[^\x00-\x7f]", text)) >= 4 * stray


def _western(data: bytes) -> str:
    """Decode as cp1252, keeping any UTF-8: a file edited on two systems has both."""
    text = data.decode("utf-8", errors="surrogateescape")
    return _STRAY_BYTE.sub(
        lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", errors="replace"), text
    )
