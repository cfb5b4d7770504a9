"""Files as bytes and as text. Every reader decodes here."""

from __future__ import annotations

import codecs
import contextlib
import gzip
import io
import re
import stat
import zlib
from collections.abc import Iterator
from pathlib import Path

from upframe._base.errors import InputError, suggest

MOST_BYTES = 512 * 2**20
MOST_LINES = 10_000_000

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = {
    b"PK\x03\x04": "a zip archive or an .xlsx workbook",
    b"PAR1": "a Parquet file",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file",
    b"%PDF-": "a PDF",
}
_CONTROLS = [chr(code) for code in (*range(9), *range(14, 27), *range(28, 32))]

# What other code pages look like when read as Windows-1252: runs of accents, symbols inside words,
# and letters that Western text hardly has.
_LETTER = "A-Za-z\xc0-\xd6\xd8-\xf6\xf8-\xff"
_SYMBOL = "\xa1-\xa9\xac\xaf\xb1\xb6\xb8\xb9\xbc-\xbf\u2020\u2021\u2030\u2039\u203a\u201a\u2122"
_NOT_WESTERN = re.compile(
    "[\ufffd\u0192\u02c6\u02dc\u0178\xd0\xdd\xde\xf0\xfd\xfe\xa4\xa6\xa8\xaf\xb8]"
    "|[^\x00-\x7f]{4}|(?<![A-Za-z])[\xc0-\xff]{3}(?![A-Za-z])|[\xc2\xc3][\xa0-\xbf]|\xe2\u20ac"
    f"|[{_LETTER}][{_SYMBOL}]|[{_LETTER}]{{3}}\xb3"
    f"|(?![\xa3\xa5](?i:k|m|bn)\\b)[\xa3\xa5\xb3\xb9\xbc-\xbe\u201a][{_LETTER}]"  # but for thousands of pounds
)


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """The content of a file, unpacked if it is gzipped."""
    limit = limit or MOST_BYTES
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder, not a file.")
        if status.st_size > limit:
            raise _too_large(path, limit)
        with path.open("rb") as file:
            data = _at_most(file, path, limit)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: no such file.{_nearest(path)}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {(error.strerror or str(error)).lower()}.") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a file name.") from None
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            return _at_most(packed, path, limit)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path.name}: the gzip file is damaged or cut short.") from None


def read_text(path: Path, encoding: str | None = None) -> str:
    """The text of a file, with "\\n" for every line end. A byte-order mark overrides `encoding`."""
    with within_memory(path.name):
        return decode(read_bytes(path), path.name, encoding)


@contextlib.contextmanager
def within_memory(name: str) -> Iterator[None]:
    """A file that is within every limit can still be too large for a small machine."""
    try:
        yield
    except MemoryError:
        raise InputError(f"{name} is too large for the memory that is available.") from None


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    for start, kind in _BINARY.items():
        if data.startswith(start) and (start != b"PAR1" or data.endswith(start)):
            raise InputError(f"{name} is {kind}, not a text file.")
    # A line may end in two carriage returns.
    if len(data) > MOST_LINES and max(data.count(b"\n"), data.count(b"\r") // 2) > MOST_LINES:
        raise InputError(f"{name} has more than the limit of {MOST_LINES:,} lines.")
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(codec or "utf-8")
    except UnicodeDecodeError as error:
        if codec:
            line = data[: error.start].count(b"\n") + 1
            raise InputError(
                f"{name}, line {line}: this is not {codec} text. "
                "The file is damaged or cut short, or needs another `encoding`."
            ) from None
        text = _western(data, name)
    except (LookupError, ValueError, TypeError):
        raise InputError(f"{name}: unknown `encoding` {codec!r}. Try 'utf-8' or 'cp1252'.") from None
    # DOS tools end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    _refuse_binary(text, name)
    return text


def plain_suffix(path: Path) -> str:
    """The suffix that tells the format, in lower case and without ".gz"."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _at_most(file: io.BufferedIOBase, path: Path, limit: int) -> bytes:
    pieces, size = [], 0
    while piece := file.read(2**22):
        pieces.append(piece)
        size += len(piece)
        if size > limit:
            raise _too_large(path, limit)
    return b"".join(pieces)


def _too_large(path: Path, limit: int) -> InputError:
    return InputError(f"{path.name} holds more than the limit of {limit / 2**20:g} MB.")


def _nearest(path: Path) -> str:
    with contextlib.suppress(OSError):
        hint = suggest(path.name, sorted(entry.name for entry in path.parent.iterdir()))
        return hint if hint.startswith(" Did") else ""
    return ""


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators put a zero in every other byte."""
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= max(len(head) // 8, 4 * min(even, odd)):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _western(data: bytes, name: str) -> str:
    """No file says which code page it uses, so take the commonest only where the result reads well."""
    text = data.decode("cp1252", errors="replace")
    _refuse_binary(text.rstrip("\x1a"), name)
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if not line.isascii() and (odd := _NOT_WESTERN.search(line)):
            sample = line[max(odd.start() - 10, 0) : odd.end() + 10]
            raise InputError(
                f"{name}, line {number}: {sample!r} is neither UTF-8 nor Western European text. "
                "Save the file as UTF-8, or name its code page with `encoding` (--encoding), "
                "such as 'cp1250', 'cp1251' or 'cp932'."
            )
    return text


def _refuse_binary(text: str, name: str) -> None:
    found = [position for control in _CONTROLS if (position := text.find(control)) >= 0]
    if found:
        line = text.count("\n", 0, min(found)) + 1
        raise InputError(f"{name}, line {line}: binary data. The file is damaged or is not a text file.")
