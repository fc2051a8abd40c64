"""A mechanism is lines and numbers: its joints, their constraints, the solver and routes."""
