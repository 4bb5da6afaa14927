# make papers: the five papers' printed values beside ours.
name: papers
papers: true

# The decoupled methods beyond the range that their paper tried, with its start and tolerance.
cases: [case39, case118]
algorithms: [nr, snrl, edcl, dcl, fdxb, fdbx]
rx_scales: [0.5, 1.0, 1.5, 2.0, 3.0]
contingencies: none
start: flat
tolerance: 1.0e-4
