"""Finding what is under the cursor, and drawing over it. `view` and `search` need no Blender."""
