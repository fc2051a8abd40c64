"""From a shape to flat nets: paper is cut open, and a plate's bends are straightened."""
