"""Reads text however an editor saved it."""

import codecs
import re

from .errors import cut_short

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ZEROS = {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}
_STRAY_BYTES = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}
_END_PADDING = "\0\x1a"


def marked_encoding(data: bytes) -> str | None:
    """Give the encoding that a byte-order mark gives or, without one, that zero bytes give away."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    return _ZEROS.get("".join("x" if byte else "0" for byte in data[:4]))


def decode(data: bytes, warnings: list[str] | None = None) -> str:
    """Return the text, with plain line feeds and without marks or padding."""
    encoding = marked_encoding(data) or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            text = _without_last_byte(data, encoding)
        else:
            text = legible(data.decode(encoding, "surrogateescape"))
            if warnings is not None:
                warnings.append(
                    "The text is not Unicode, so names were read as Windows-1252. If they look "
                    "wrong, save the file as UTF-8."
                )
    body = (text := text.replace("\ufeff", "")).rstrip(_END_PADDING + " \t\r\n")
    text = body + text[len(body) :].translate(dict.fromkeys(map(ord, _END_PADDING)))
    return re.sub(r"(?<!\r)\r++\n|\r", "\n", text) if "\r" in text else text


def legible(text: str) -> str:
    """Make characters of the bytes that Python could not decode, as in an old file's name."""
    return text.translate(_STRAY_BYTES)


def _without_last_byte(data: bytes, encoding: str) -> str:
    """Wide text that a byte-wise tool has added a last line feed or padding to."""
    if data[-1:] not in b"\n\0\x1a":
        raise cut_short("it ends in the middle of a character")
    return data[:-1].decode(encoding, "replace")
