"""Reads text however an editor saved it."""

import re

from ..byte_order import marked_encoding
from .errors import cut_short

_STRAY_BYTES = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}
_END_PADDING = "\0\x1a"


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
