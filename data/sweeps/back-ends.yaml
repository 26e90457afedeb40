# Does every claim get the same verdict on both solvers? Gurobi's size-limited licence suffices.
format: 1
notebook: 01-cutting/01-column-generation
parameters:
  time_limit: 20
grid:
  solver: [highs, gurobi]
seeds: [0, 1]
table: claims
