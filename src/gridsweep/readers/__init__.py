"""Readers of case files: one module per format."""
