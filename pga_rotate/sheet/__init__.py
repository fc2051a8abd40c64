"""A mesh with many hinges: its panels and their tree, its skeleton, loops, order and board."""
