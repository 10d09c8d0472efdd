"""Turns bytes into text, and compares names as a person would."""

import codecs
import io
import unicodedata
from collections.abc import Iterator, Sequence
from typing import BinaryIO

from seqboot.cli._errors import UsageError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874)),
    *("cp932", "gb18030", "cp949", "cp950", "cp850", "mac-roman"),
)
# What "surrogateescape" makes of a byte that is not UTF-8, and that byte in Western Windows.
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_INVISIBLE = dict.fromkeys(map(ord, "\0\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_HEAD = 1 << 16


def trim(text: str) -> str:
    """Without invisible characters, and with single plain spaces between words."""
    return " ".join(text.translate(_INVISIBLE).split())


def fold(text: str) -> str:
    """One spelling for names that differ only in spaces, letter case or Unicode form."""
    return trim(unicodedata.normalize("NFKC", text)).casefold()


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of each digit and separator.
    head = raw[:_HEAD]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy_readings(raw: bytes) -> Iterator[str]:
    yield raw.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)
    for page in _CODE_PAGES:
        yield raw.decode(page, "replace")


def _decoded(raw: bytes, names: Sequence[str]) -> str:
    """The text of a file that is not UTF-8.

    A file does not say which code page it is in, but digits and separators are the same in all.
    The page only matters for names, so it is the first in which those names appear.
    """
    wide = _wide_encoding(raw)
    if wide:
        try:
            return raw.decode(wide)
        except UnicodeError:
            raise UsageError(
                f"The file starts as {wide.upper()} text but is damaged. Save it again."
            ) from None
    raw = raw.removeprefix(codecs.BOM_UTF8)
    wanted = [fold(name) for name in names if not name.isascii()]
    for text in _legacy_readings(raw):
        folded = fold(text) if wanted else ""
        if all(name in folded for name in wanted):
            return text
    return next(_legacy_readings(raw))


def _is_utf8(stream: BinaryIO) -> bool:
    decoder, chunk = codecs.getincrementaldecoder("utf-8")(), stream.read(_HEAD)
    if _wide_encoding(chunk):
        return False
    try:
        while chunk:
            decoder.decode(chunk)
            chunk = stream.read(_HEAD)
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def as_utf8(stream: BinaryIO, names: Sequence[str]) -> BinaryIO:
    """The text, from its start, of a file in which the user expects to find `names`."""
    stream.seek(0)
    suits = _is_utf8(stream)
    stream.seek(0)
    if not suits:
        return io.BytesIO(_decoded(stream.read(), names).encode())
    if stream.read(len(codecs.BOM_UTF8)) != codecs.BOM_UTF8:
        stream.seek(0)
    return stream
