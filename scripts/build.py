"""Write the extension's zip to dist/. Needs only Python, and gives the same bytes each time."""

import argparse
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def build(folder: Path) -> Path:
    manifest = ROOT / "blender_manifest.toml"
    about = tomllib.loads(manifest.read_text(encoding="utf-8"))
    package = ROOT / about["id"]
    # Blender wants the package's __init__.py beside the manifest.
    files = {path.name: path for path in (manifest, ROOT / "LICENSE")} | {
        path.relative_to(package).as_posix(): path
        for path in sorted(package.rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    folder.mkdir(parents=True, exist_ok=True)
    for older in folder.glob(f"{about['id']}-*.zip"):
        older.unlink()
    target = folder / f"{about['id']}-{about['version']}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for name, path in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=ROOT / "dist", metavar="FOLDER")
    print(build(parser.parse_args().output))
