"""The names that options take. Apart from the solvers, so that checking a name loads no compiler."""

MODELS = ("ac", "dc")
RANKINGS = ("relief", "factor")
STATUSES = ("secure", "switched", "redispatched", "shed", "unresolved")
CANDIDATES = 32
"""How many openings are verified in AC, and how many sequences are carried on, by default."""
