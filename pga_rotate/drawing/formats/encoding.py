"""Text, however it was saved."""

import re
from xml.etree import ElementTree

from ...byte_order import marked_encoding
from ...errors import HingeError
from ..limits import check_limit


def decode(data: bytes) -> str:
    if name := marked_encoding(data):
        return data.decode(name, "replace").lstrip("\ufeff")
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", data)
    names = ["utf-8"]
    if declared and not declared[1].lower().startswith(b"utf"):
        names.insert(0, declared[1].decode())
    for name in names:
        try:
            return data.decode(name)
        except (UnicodeError, LookupError):
            continue
    return data.decode("cp1252", "replace")


def vector_text(data: bytes) -> str:
    """Return the text of a format that holds no pictures."""
    check_limit("bytes of vector data", len(data))
    return decode(data)


def xml_root(text: str) -> ElementTree.Element:
    """Parse XML that can neither multiply itself nor call on another file."""
    check_limit("elements", text.count("<") - text.count("</"))
    # Illustrator names its namespaces by entities. Only those made of others can multiply.
    if re.search(r"<!ENTITY[^>]*(&[^#]|SYSTEM|PUBLIC)", text):
        raise HingeError("This file has nested or external entities. Save it plainly, without.")
    return ElementTree.fromstring(re.sub(r"^<\?xml[^>]*>", "", text.strip("\0\x1a \t\r\n")))
