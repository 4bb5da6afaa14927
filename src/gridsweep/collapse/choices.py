"""The names that options take. Apart from the solvers, so that checking a name loads no compiler."""

METHODS = ("hybrid", "iterative", "direct", "zeng")
SPACES = ("all", "loads", "power_factor")
SUPPLIES = ("generators", "slack")
STARTS = 8
"""How many directions the search for the closest point starts from, by default."""
