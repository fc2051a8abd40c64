"""An OBJ's material libraries, joined into one, with their textures found."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from ...text import decode
from ..numbers import plain_lines
from ..textures import find_linked, is_image, missing_texture

_SIZE_LIMIT = 256 * 2**20
_KEYWORDS = (
    "newmtl Ka Kd Ks Ke Ns Ni Tr Tf d illum Pr Pm Ps Pc Pcr aniso anisor bump disp refl norm"
)
_SPELLINGS = {
    spelling.lower(): spelling
    for word in _KEYWORDS.split()
    for spelling in (word, "map_Bump" if word == "bump" else f"map_{word}")
}
_MAP = re.compile(
    r"((?:map_\w+|bump|disp|decal|refl|norm) "
    r"(?:-(?:type|imfchan|blendu|blendv|cc|clamp) \S+ |-[a-z]+ (?:[-+.\d]+ )+)*)(.+)"
)


class Library:
    def __init__(self, names: Sequence[str], model: Path, warnings: list[str]) -> None:
        """Read the material libraries. `names` are what follows each "mtllib"."""
        self._lines: list[tuple[str, Path | None]] = []
        self.missing: list[str] = []
        for name in dict.fromkeys(names):
            # One name may have spaces in it, and one line may have several names.
            paths = [find_linked(name, model.parent)]
            if paths[0] is None:
                paths = [find_linked(word, model.parent) for word in name.split()]
            if not any(paths):
                paths = [find_linked(f"{model.stem}.mtl", model.parent)]
            found = [path for path in paths if path and self._read(path, warnings)]
            if not found:
                self.missing.append(name)
                warnings.append(
                    f'The material library "{name}" was not found, or has no materials.'
                )

    def __bool__(self) -> bool:
        return bool(self._lines)

    def write(self, path: Path, link: Callable[[Path], str]) -> None:
        lines = [text + link(texture) if texture else text for text, texture in self._lines]
        path.write_bytes("\n".join(lines).encode() + b"\n")

    def _read(self, path: Path, warnings: list[str]) -> bool:
        text = decode(path.read_bytes(), warnings) if path.stat().st_size <= _SIZE_LIMIT else ""
        if not re.search(r"(?im)^\s*newmtl\s", text):
            return False
        for line in plain_lines(text.strip()):
            keyword, space, rest = line.partition(" ")
            keyword = _SPELLINGS.get(keyword.lower(), keyword)
            if re.fullmatch(r"[-+\d, ]+", rest) and keyword != "newmtl":
                rest = re.sub(r"(?<=\d),(?=\d)", ".", rest)
            line, texture = keyword + space + rest, None
            if match := _MAP.fullmatch(line):
                if (found := find_linked(match[2], path.parent)) and is_image(found):
                    line, texture = match[1], found
                else:
                    warnings.append(missing_texture(match[2]))
            self._lines.append((line, texture))
        return True
