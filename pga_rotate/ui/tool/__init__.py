"""The Hinge tool and its drags. `dial`, `typed` and `snap` need no Blender."""
