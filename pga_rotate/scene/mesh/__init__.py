"""Reads Blender's meshes into arrays, and writes turns, cuts and scores into them."""
