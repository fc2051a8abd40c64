"""Runs the real blender program: the one on PATH, or the one in a Debian root folder."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.files import ROOT


class Program:
    """Blender can see `folder`, under the same path, and maybe nothing else: copy files there."""

    def __init__(self, root=None):
        self.prefix = ["chroot", root] if root else []
        self.folder = Path(tempfile.mkdtemp(dir=Path(root, "tmp") if root else None))

    @classmethod
    def find(cls):
        root = os.environ.get("PGA_ROTATE_BLENDER_ROOT")
        return cls(root) if root or shutil.which("blender") else None

    def run(self, *command, timeout=300):
        """Run a command, such as "blender", "--background", ... Give paths in full."""
        env = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
        env["BLENDER_USER_RESOURCES"] = str(self.folder / "profile")
        if self.prefix:
            env["PATH"] = "/usr/sbin:/usr/bin:/sbin:/bin"
        return subprocess.run(
            [*self.prefix, *map(str, command)],
            env=env,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=timeout,
        )

    def install(self):
        (self.folder / "profile").mkdir(exist_ok=True)
        build = [sys.executable, ROOT / "scripts/build.py", "--output", self.folder]
        subprocess.run(build, check=True, capture_output=True)
        (archive,) = self.folder.glob("*.zip")
        install = ["extension", "install-file", "--repo", "user_default", "--enable", archive]
        done = self.run("blender", "--background", "--command", *install)
        assert done.returncode == 0, done.stdout + done.stderr
