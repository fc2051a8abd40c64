"""Which of a style sheet's declarations reach an SVG element.

svgelements knows only single selectors, and only from sheets that come before the element.
"""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element

_PART = re.compile(r"[.#]?[\w-]+|\*")
_SELECTOR = re.compile(r"[\w\s.#*>-]+")


def tag_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def declarations(text: str) -> dict[str, str]:
    pairs = (part.partition(":") for part in text.split(";"))
    return {key.strip().lower(): value.strip() for key, colon, value in pairs if colon}


class StyleSheet:
    def __init__(self, text: str) -> None:
        self._rules: dict[str, list] = {}
        text = re.sub(r"(?s)/\*.*?(\*/|$)|@(import|charset|namespace)[^;]*;?", "", text)
        for place, block in enumerate(text.split("}")):
            selectors, _, body = block.rpartition("{")
            for selector in selectors.rpartition("{")[2].split(","):
                steps = [_PART.findall(step) for step in selector.replace(">", " ").split()]
                if steps and all(steps) and _SELECTOR.fullmatch(selector):
                    parts = [part for step in steps for part in step if part != "*"]
                    rank = (*(sum(p[0] == sign for p in parts) for sign in "#."), len(parts), place)
                    rule = (rank, [set(step) for step in steps], declarations(body))
                    self._rules.setdefault(steps[-1][-1], []).append(rule)

    def values(self, element: Element, ancestors: Sequence[Element]) -> dict[str, str]:
        """Return the element's attributes, with all that overrides them."""
        own = _handles(element) if self._rules else set()
        rules = [
            rule
            for handle in own
            for rule in self._rules.get(handle, ())
            if rule[1][-1] <= own and _descends(rule[1][:-1], ancestors)
        ]
        layers = [rule[2] for rule in sorted(rules, key=lambda rule: rule[0])]
        layers.append(declarations(element.get("style", "")))
        values = dict(element.attrib)
        important: dict[str, str] = {}
        for layer in layers:
            for key, value in layer.items():
                plain, mark, _ = value.partition("!")
                (important if mark else values)[key] = plain.strip()
        return values | important


def _handles(element: Element) -> set[str]:
    classes = (f".{name}" for name in element.get("class", "").split())
    return {"*", tag_of(element), f"#{element.get('id')}", *classes}


def _descends(steps: list[set[str]], ancestors: Sequence[Element]) -> bool:
    remaining = iter(ancestors)
    return all(any(step <= _handles(above) for above in remaining) for step in steps)
