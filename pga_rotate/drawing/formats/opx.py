"""OPX, in which ORIPA saves. Java would run this XML as a program. Here it is only data."""

from xml.etree.ElementTree import Element

from ..lines import Drawing
from .cp import pattern
from .encoding import vector_text, xml_root


def read(data: bytes) -> Drawing:
    root = xml_root(vector_text(data))
    if root.tag != "java":
        raise ValueError(f"it begins with <{root.tag}>")
    lines = (each for each in root.iter("object") if each.get("class", "").endswith("OriLineProxy"))
    return pattern(map(_row, lines))


def _row(line: Element) -> list[float]:
    """Java leaves out each property that is 0."""
    values = {part.get("property"): "".join(part.itertext()) for part in line}
    return [float(values.get(name, 0)) for name in ("type", "x0", "y0", "x1", "y1")]
