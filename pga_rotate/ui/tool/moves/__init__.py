"""What a drag can move. Each kind has a file, with its `Move` and the `Aim`s that offer it."""
