# Five million AC power flows: gridsweep run config/large.yaml --dry-run
name: large

cases:
  - case1354pegase
  - {case: case_ACTIVSg500, algorithms: [nr, fdxb]}
  - {case: case9241pegase, rx_scales: 1.0, load_scales: [0.95, 1.0]}

algorithms: auto
contingencies: [none, n-1]
rx_scales: {from: 0.6, to: 1.2, step: 0.1}
load_scales: {from: 0.8, to: 1.025, step: 0.001}
eigenvalues: none
