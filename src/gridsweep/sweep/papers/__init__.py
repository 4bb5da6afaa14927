"""The five papers' tables, computed anew: a module for each paper, named after its first author."""
