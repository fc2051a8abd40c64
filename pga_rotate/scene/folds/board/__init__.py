"""The mesh, modifier and materials that show a sheet as board. See docs/board.md."""
