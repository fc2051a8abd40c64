"""An OBJ file's text, read and checked."""

import re
from collections import defaultdict
from functools import cached_property
from pathlib import Path

import numpy as np

from ....core.arrays import Floats, Indices
from ... import limits
from ...errors import FileError
from ..numbers import Rows, last_line, plain_text, quick_numbers
from .mtl import Library

_COMMON = ("v", "vt", "vn", "f")
_UNREAD = {"curv": "free-form curves", "surf": "free-form surfaces"}
_KEYWORDS = {*_COMMON, *_UNREAD, "l", "o", "s", "usemtl", "g", "mtllib"}
_NO_GROUP = ("", "off", "(null)")


class ObjText:
    def __init__(self, text: str, path: Path, warnings: list[str]) -> None:
        plain = plain_text(text.replace("−", "-"))
        self.lines = plain.split("\n")
        if "\\" in plain:
            plain = "\n".join(_joined(self.lines))
        self.last, self._warnings = last_line(self.lines), warnings
        self._is_ended = text.endswith("\n")
        self.places = self._sort_lines(plain)
        self.mended: dict[int, str] = {}
        """What Blender is given in place of a line with a flaw."""
        if not len(self.places["v"]):
            raise FileError("The file has no vertices: it is empty, cut short or not an OBJ file.")
        limits.OBJECTS.check(len(self.places["o"]))
        vertices = self._rows("v")
        self.positions, self.vertex_sizes = vertices.vectors(3, "a vertex"), vertices.counts
        if "#" in plain:
            remarks = [n for n, line in enumerate(self.lines) if "#" in line]
            self.vertex_sizes = vertices.counts + np.isin(vertices.places, remarks)
        self.normals = self._directions("vn", 3, "normal")
        self._directions("vt", 1, "texture coordinate")
        self.faces = self._whole("f", 3, "face")
        self.corners, self.normal_indices, self.is_relative = self._indices(self.faces)
        self._strokes = self._whole("l", 2, "line")
        self._stroke_vertices, _, _ = self._indices(self._strokes)
        unused = not (self.normal_indices >= 0).any()
        self.has_point_normals = unused and len(self.normals) == len(self.positions)
        """As in a point cloud. `normal_indices` is then for vertices, and otherwise for corners."""
        if self.has_point_normals:
            self.normal_indices = np.arange(len(self.normals))
        elif unused and len(self.normals):
            warnings.append("Its normals belong to no face or vertex, so they are not turned.")
        self.library = Library(self._rests("mtllib"), path, warnings)
        self.names = ["", *self._rests("o")]
        """One for each block of the file: what precedes the first "o", then each object."""
        self.unread = [what for keyword, what in _UNREAD.items() if len(self.places[keyword])]
        self.blocks, self.unused = self._vertices_of_blocks()
        if sign := self._sign_of_a_cut():
            warnings.append(f"The file may be cut short: {sign}. Check the result.")

    def faces_of(self, block: int) -> tuple[slice, slice]:
        """Return a block's faces, and their corners."""
        return self._run(self.faces, block)

    def edges_of(self, block: int) -> Indices:
        """Return the two ends of each step along the block's lines."""
        strokes, corners = self._run(self._strokes, block)
        going_on = np.ones(corners.stop - corners.start, bool)
        going_on[np.cumsum(self._strokes.counts[strokes]) - 1] = False
        firsts = corners.start + np.flatnonzero(going_on)
        return self._stroke_vertices[np.column_stack((firsts, firsts + 1))].ravel()

    @cached_property
    def groups(self) -> dict[int, dict[str, Indices]]:
        """For each block, the vertices of each group. A new object ends a group.

        "g body lid" names two groups, and many programs take it for one, so all three count.
        Blender's own reading drops names that contain "off", and 4.2 crashes on a face in no group.
        """
        starts, openings = self.places["g"], self.places["o"]
        if not len(starts):
            return {}
        names, numbers = np.unique(["", *self._rests("g")], return_inverse=True)
        places = np.repeat(self.faces.places, self.faces.counts)
        blocks, last = np.searchsorted(openings, places), np.searchsorted(starts, places)
        last[np.append(0, np.searchsorted(openings, starts))[last] != blocks] = 0
        found: dict[int, dict[str, list[Indices]]] = defaultdict(lambda: defaultdict(list))
        for key, vertices in grouped(blocks * len(names) + numbers[last], self.corners).items():
            block, number = divmod(key, len(names))
            if (whole := str(names[number])) not in _NO_GROUP:
                for name in whole, *whole.split(" "):
                    found[block][name].append(np.searchsorted(self.blocks[block], vertices))
        return {
            block: {name: np.unique(np.concatenate(parts)) for name, parts in own.items()}
            for block, own in found.items()
        }

    def _run(self, rows: Rows, block: int) -> tuple[slice, slice]:
        openings = self.places["o"]
        start = openings[block - 1] if block else 0
        end = openings[block] if block < len(openings) else len(self.lines)
        first, stop = np.searchsorted(rows.places, (start, end)).tolist()
        corner = int(rows.starts[first]) if first < stop else 0
        return slice(first, stop), slice(corner, corner + int(rows.counts[first:stop].sum()))

    def _sign_of_a_cut(self) -> str | None:
        """OBJ has no end mark, so these can also be a whole file's ways."""
        sizes = self.faces.counts
        if not len(sizes):
            is_whole = self._strokes.rows or self.has_point_normals or self.unread
            return None if is_whole else "it has vertices and no faces"
        unended = not self._is_ended and self.faces.places[-1] == self.last
        if unended and len(sizes) > 1 and sizes[-1] < sizes[:-1].min():
            return "it ends abruptly, in a face with fewer corners than any other"
        return None

    def _sort_lines(self, text: str) -> dict[str, Indices]:
        """Return the lines on which each keyword stands, also if it is in capitals."""
        data = np.frombuffer(f"\n{text}\0\0\0".encode(), np.uint8)
        heads = data[np.flatnonzero(data == ord("\n")) + np.arange(1, 4)[:, None]]
        common = {
            keyword: np.all([heads[n] == code for n, code in enumerate(f"{keyword} ".encode())], 0)
            for keyword in _COMMON
        }
        places: dict[str, list[int]] = defaultdict(list)
        for place in np.flatnonzero(~np.any([*common.values()], axis=0)).tolist():
            keyword = (line := self.lines[place]).partition(" ")[0]
            if keyword.lower() in _KEYWORDS:
                self.lines[place] = keyword.lower() + line[len(keyword) :]
            elif re.match(r"(?i)(v|vt|vn|f)[-,;\d]|\0", keyword):
                raise Rows([line], [place], self.last).refuse(0, "no space after its keyword")
            places[keyword.lower()].append(place)
        for keyword, found in common.items():
            found[places[keyword]] = True
        rare = {keyword: np.array(places[keyword], np.intp) for keyword in _KEYWORDS}
        return rare | {keyword: np.flatnonzero(found) for keyword, found in common.items()}

    def _rests(self, keyword: str) -> list[str]:
        lines, start = self.lines, len(keyword) + 1
        return [lines[place][start:] for place in self.places[keyword].tolist()]

    def _rows(self, keyword: str) -> Rows:
        text = "\n".join(["", *map(self.lines.__getitem__, self.places[keyword].tolist()), ""])
        text = text.replace(f"\n{keyword} ", "\n")
        if keyword in text or "#" in text:  # a keyword with nothing after it, or a comment
            text = re.sub(rf" ?#.*|(?<=\n){keyword}(?=\n)", "", text)
        return Rows(text[1:-1], self.places[keyword], self.last)

    def _flaw(self, places: Indices, problem: str, cost: str) -> None:
        if len(places):
            more = f", like {len(places) - 1:,} more" if len(places) > 1 else ""
            self._warnings.append(f"Line {places[0] + 1} has {problem}{more}. {cost}.")

    def _directions(self, keyword: str, width: int, what: str) -> Floats:
        """Read directions, with zeros for those that are no numbers, as on a face without area."""
        vectors = self._rows(keyword).any_vectors(width)
        wild = ~np.isfinite(vectors).all(axis=1)
        self.mended |= dict.fromkeys(self.places[keyword][wild].tolist(), f"{keyword} 0 0 0")
        self._flaw(self.places[keyword][wild], f"a {what} that is no number", "It is ignored")
        vectors[wild] = 0
        return vectors

    def _whole(self, keyword: str, fewest: int, what: str) -> Rows:
        """Return the rows of faces or lines, without those that have too few corners."""
        rows = self._rows(keyword)
        if not len(short := np.flatnonzero(rows.counts < fewest)):
            return rows
        if rows.places[short[-1]] == self.last and not self._is_ended:
            raise rows.refuse(short[-1], f"fewer than {fewest} corners")
        self._flaw(
            rows.places[short], f"a {what} with fewer than {fewest} corners", "It is ignored"
        )
        self.places[keyword] = np.delete(rows.places, short)
        return self._rows(keyword)

    def _indices(self, rows: Rows) -> tuple[Indices, Indices, bool]:
        """Return each corner's vertex and its normal or −1, and whether any counts backward."""
        table = _corner_table(rows)
        places, is_relative = np.repeat(rows.places, rows.counts), bool((table < 0).any())
        if len(table) and rows.places[-1] == self.last and not self._is_ended:
            forms = table[rows.starts[-1] :] != 0
            if (forms[-1] != forms[0]).any():
                raise rows.refuse(-1, "an unfinished corner")
        columns = []
        for written, keyword in zip(table.T, ("v", "vt", "vn"), strict=True):
            defined, index = self.places[keyword], written - 1
            if is_relative:
                index = np.where(written < 0, np.searchsorted(defined, places) + written, index)
            wrong = ((index < 0) | (index >= len(defined))) & ((written != 0) | (keyword == "v"))
            if keyword == "v" and wrong.any():  # a lost vertex would shift all that follow it
                corner = int(wrong.argmax())
                raise FileError(
                    f'Line {places[corner] + 1} uses "v" number {written[corner]}, and the '
                    f"file has {len(defined):,}. It is cut short or damaged: export it again."
                )
            index[wrong] = -1
            if len(defined) and wrong.any():  # with none, it is a habit that all readers know
                spoilt = np.unique(places[wrong])
                self._flaw(spoilt, f'a "{keyword}" number that the file lacks', "It is ignored")
                self.mended |= {n: re.sub(r"/\S*", "", self.lines[n]) for n in spoilt.tolist()}
            columns.append(index)
        return columns[0], columns[2], is_relative

    def _vertices_of_blocks(self) -> tuple[dict[int, Indices], dict[int, Indices]]:
        """Return the vertices of each block that is an object, in order, and its unused ones."""
        count, openings = len(self.positions), self.places["o"]
        users = (self.faces, self._strokes)
        blocks = np.concatenate(
            [np.searchsorted(openings, r.places).repeat(r.counts) for r in users]
        )
        vertices = np.concatenate((self.corners, self._stroke_vertices))
        unused = np.flatnonzero(np.bincount(vertices, minlength=count) == 0)
        # An unused vertex belongs where it stands or, if that is before any object, to the first.
        homes = np.searchsorted(openings, self.places["v"][unused])
        if len(blocks) and blocks.min() > 0:
            homes[homes == 0] = blocks.min()
        keys = np.sort(np.concatenate((blocks, homes)) * count + np.concatenate((vertices, unused)))
        keys = keys[np.diff(keys, prepend=-1) > 0]
        return grouped(keys // count, keys % count), grouped(homes, unused)


def grouped(keys: Indices, values: Indices) -> dict[int, Indices]:
    order = np.argsort(keys, kind="stable")
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return dict(
        zip(keys[order[firsts]].tolist(), np.split(values[order], firsts[1:]), strict=False)
    )


def _corner_table(rows: Rows) -> Indices:
    """Return each corner's v/vt/vn, with 0 for what is left out."""
    text, count = rows.text.replace("\n", " ").replace("//", "/0/") + " ", int(rows.counts.sum())
    if not count:
        return np.zeros((0, 3), np.int64)
    marks = text.encode().translate(None, b"0123456789")
    form = marks[: marks.index(b" ") + 1]
    # Mostly all corners are whole numbers in one form, and then nothing needs a closer look.
    plain = form in (b" ", b"/ ", b"// ") and marks == form * count
    table = quick_numbers(text.replace("/", " "), len(marks), np.int64) if plain else None
    if table is not None:
        return np.pad(table.reshape(count, -1), ((0, 0), (0, 3 - len(form))))
    wrong = re.search(r"(?<!\S)(?![-+]?[0-9]{1,18}(?:/(?:[-+]?[0-9]{1,18})?){0,2}(?!\S))\S+", text)
    if wrong:
        row = rows.row_of(text.count(" ", 0, wrong.start()))
        raise rows.refuse(row, f'"{wrong[0][:40]}" where a vertex number belongs')
    text = " ".join(word + "/0" * (2 - word.count("/")) for word in text.split()) + " "
    text = text.replace("//", "/0/").replace("/ ", "/0 ").replace("/", " ")
    return np.array(text.split(), dtype=np.int64).reshape(count, 3)


def _joined(lines: list[str]) -> list[str]:
    """Join each line of numbers that ends in a backslash to the next."""
    for place in [i for i, line in enumerate(lines) if line[-1:] == "\\" and line[0] in "vflVFL"]:
        parts, following = [lines[place]], place + 1
        while parts[-1].endswith("\\") and following < len(lines):
            parts[-1:] = parts[-1][:-1].rstrip(), lines[following]
            lines[following], following = "", following + 1
        lines[place] = " ".join(filter(None, parts))
    return lines
