# yaml-language-server: $schema=gridsweep.schema.json
#
# A gridsweep study. `gridsweep check` validates this file, and `gridsweep run` makes its report.
# Only `cases` is required. Paths are relative to this file.

# Standard names, or your own .m, .mat, .raw, CDF or .xlsx file, or a folder of CSV tables.
# `gridsweep convert case30 grid.xlsx` writes a workbook to edit.
cases: [case30]

# Also: collapse (margins), dispatch, losses (B coefficients) and switching (overload relief).
studies: [convergence]

# For the convergence study. Also: snrl, epsilon, edcl, dcl, fdbx, dc and auto.
algorithms: [nr, fdxb]

# Factors on every resistance, and on all load and generation: a list, or {from: 0.8, to: 1.2, step: 0.1}.
rx_scales: [1.0]
load_scales: [1.0, 1.2]

# none is the intact network, n-1 each branch in turn, and generators each unit in turn. Or list your own:
#   - {name: storm, branches: [3, 4], generators: [2]}
#   - {file: outages.csv}
contingencies:
  - none
  - n-1

# q_limits: true      # enforce generators' reactive limits
# rating: B           # the branch rating that loadings are against
# tolerance: 1e-8     # on the largest mismatch, in p.u.

# A study's own settings, and any axes that differ for it:
# collapse: {closest: intact, load_scales: 1.0}
# switching: {max_switches: 2, derived_ratings: 1.5}
