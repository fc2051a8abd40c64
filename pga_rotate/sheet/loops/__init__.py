"""Creases whose panels form loops: the rigid poses, and the ways between them."""
