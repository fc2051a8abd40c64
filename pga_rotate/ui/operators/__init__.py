"""The operators. Each is thin, with its work in a module that is imported on use."""
