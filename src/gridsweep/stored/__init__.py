"""Finished studies: reading them, and comparing two."""
