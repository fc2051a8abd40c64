"""The objects, properties and connections of an FBX file, in versions 6 and 7."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ....byte_order import marked_encoding
from ...errors import FileError
from ...text import decode, legible
from ..textures import find_linked, is_image, missing_texture
from .records import MAGIC, Record, as_text, parse_binary, parse_text, record, write_binary

_LISTS = ("Properties70", "Properties60")


class Tree:
    def __init__(self, path: Path, scratch: Path, warnings: list[str]) -> None:
        data = path.read_bytes()
        self.is_text = not data.startswith(MAGIC[: len(data)])
        if not self.is_text:
            self.root, self.version = parse_binary(data, scratch)
        elif "FBXHeaderExtension" in data[:65536].decode(
            marked_encoding(data) or "latin-1", "ignore"
        ):
            self.root = parse_text(decode(data, warnings))
            self.version = self.root.child("FBXHeaderExtension").first("FBXVersion", 7400)
        else:
            raise FileError("The file has no FBX header: it is damaged, or not an FBX file.")
        self.is_old = self.version < 7000
        """Objects are then known by their names, and otherwise by numbers."""
        self.scene = self.full_name("Scene", "Model") if self.is_old else 0
        self.objects = self.root.child("Objects")
        self.by_id = {each.values[0]: each for each in self.objects.children if each.values}
        self.connections = self.root.child("Connections")
        self._sources: dict[Any, list[Record]] = defaultdict(list)
        for link in self.connections.children:
            self._sources[link.values[2]].append(link)
        self._lists: dict[Record, dict[bytes, Record]] = {}
        self._templates = {
            kind.values[0].decode(): kind.child("PropertyTemplate")
            for kind in self.root.child("Definitions").all("ObjectType")
            if kind.values[0] == b"Model"
        }

    def write(self, target: Path) -> None:
        if self.is_text:
            target.write_bytes(as_text(self.root).encode())
        else:
            write_binary(self.root, self.version, target)

    def name(self, owner: Record) -> str:
        name = legible(owner.values[not self.is_old].decode(errors="surrogateescape"))
        return name.split("::", 1)[-1] if self.is_text else name.partition("\0\1")[0]

    def kind(self, owner: Record) -> bytes:
        return owner.values[-1]

    def full_name(self, name: str, kind: str) -> bytes:
        return (f"{kind}::{name}" if self.is_text else f"{name}\0\1{kind}").encode()

    def links_to(self, owner: Record) -> list[Record]:
        return self._sources[owner.values[0]]

    def sources(self, owner: Record, name: str, kind: bytes | None = None) -> Iterator[Record]:
        """Return the objects of this name and kind that are connected to `owner`."""
        for link in self.links_to(owner):
            source = self.by_id.get(link.values[1])
            if source and source.name == name and kind in (None, self.kind(source)):
                yield source

    def add(self, new: Record) -> None:
        self.objects.children.append(new)
        self.by_id[new.values[0]] = new
        definitions = self.root.child("Definitions")
        kinds = [kind for kind in definitions.children if kind.values == [new.name.encode()]]
        for count in (each.child("Count") for each in (definitions, *kinds)):
            count.set([sum(count.values) + 1], "I")

    def connect(self, source: Any, target: Any, link: Record | None = None) -> Record:
        """Connect the source to the target, by a new link or by changing the given one."""
        if link is None:
            self.connections.children.append(link := record("Connect" if self.is_old else "C"))
        link.set([b"OO", source, target], "SSS" if self.is_old else "SLL")
        return link

    def get(self, owner: Record, name: str, default: Any) -> Any:
        """Return a property's value, or a tuple of them if `default` is one."""
        found = self._properties(owner).get(name.encode())
        if found is None and owner.name in self._templates:
            found = self._properties(self._templates[owner.name]).get(name.encode())
        if isinstance(default, tuple):
            return default if found is None else tuple(map(float, found.values[-len(default) :]))
        return default if found is None else found.values[-1]

    def set(self, owner: Record, name: str, *numbers: float) -> None:
        """Set a property that is its own type, such as "Lcl Rotation" and "Visibility"."""
        key, known = name.encode(), self._properties(owner)
        if key not in known:
            if not any(owner.all(*_LISTS)):
                owner.children.append(record(_LISTS[self.is_old]))
            head = (key, key, b"A") if self.is_old else (key, key, b"", b"A")
            known[key] = record("Property" if self.is_old else "P", *head, *numbers)
            owner.child(*_LISTS).children.append(known[key])
        head = tuple(known[key].values[: -len(numbers)])
        known[key].set([*head, *map(float, numbers)], "S" * len(head) + "D" * len(numbers))

    def setting(self, name: str, default: float) -> float:
        settings = next(self.root.all("GlobalSettings"), self.objects.child("GlobalSettings"))
        return float(self.get(settings, name, default))

    def relink_textures(
        self, folder: Path, link: Callable[[Path], str], warnings: list[str]
    ) -> None:
        """Give each texture that the file doesn't embed the path that `link` makes of its file."""
        owners = [*self.objects.all("Video", "Texture")]
        names = ("RelativeFilename", "FileName", "Filename")
        paths = {o: [p for p in o.all(*names) if any(p.values)] for o in owners}
        embedded = {p.values[0] for o in owners if any(o.child("Content").values) for p in paths[o]}
        for own in paths.values():
            if not own or not embedded.isdisjoint(path.values[0] for path in own):
                continue
            own.sort(key=lambda path: names.index(path.name))
            written = [legible(path.values[0].decode(errors="surrogateescape")) for path in own]
            files = filter(None, (find_linked(name, folder) for name in written))
            if (file := next(filter(is_image, files), None)) is None:
                warnings.append(missing_texture(written[0]))
                continue
            for path in own:
                path.set([link(file).encode(errors="surrogateescape")], "S")

    def _properties(self, owner: Record) -> dict[bytes, Record]:
        if owner not in self._lists:
            self._lists[owner] = {each.values[0]: each for each in owner.child(*_LISTS).children}
        return self._lists[owner]
