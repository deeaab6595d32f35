"""Reading the text files that people save."""

import codecs
import re
from pathlib import Path

from ocean_pop.errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def spreadsheet_text(text: str) -> str:
    """A user's text as a cell that no spreadsheet takes for a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the path and its permissions.") from None
    if len(data) > limit:
        raise InputError(f"is larger than the limit of {limit // 10**6} MB. Is it the right file?")
    return data


def decode(data: bytes, encoding: str | None = None, legacy: bool = True) -> str:
    """Text with plain line ends. Bytes that are not Unicode are read as Windows-1252, if `legacy`."""
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:400].count(0) > len(data[:400]) // 4:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[0:400:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"'{encoding}' is not a known encoding. Try utf-8 or cp1252.") from None
    except UnicodeError:
        if encoding or not legacy:
            raise InputError(f"is not valid {encoding or 'UTF-8'} text. Save it again as UTF-8.") from None
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("is not a text file. Is it the right file?")
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a")) if "\r" in text else text.strip("\ufeff\x1a")
