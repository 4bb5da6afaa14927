"""What the report consists of. Apart from the code that makes it, so that planning stays light."""

WORST_PER_CRITERION = 10
TABLES = ("runs", "comparison", "operating_points", "worst_contingencies", "cases")
FIGURES = ("iterations", "cost", "profiles", "convergence_map", "worst_contingencies")
