"""Writes a network as a case that can be edited and read again."""
