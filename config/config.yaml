# The default study. README.md, beside this file, explains every key.
name: default

cases:
  - case39
  - case118
  - case: case1354pegase
    algorithms: [nr, snrl, fdxb, fdbx, dc, auto]
    rx_scales: [1.0]
    load_scales: [1.0]

algorithms: [nr, snrl, epsilon, edcl, dcl, fdxb, fdbx, dc, auto]
rx_scales: [0.5, 1.0, 1.5, 2.0, 3.0]
load_scales: [0.8, 1.0, 1.4]
contingencies: [none, n-1]
studies: [convergence]
