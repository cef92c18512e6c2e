format: 1
title: "Table 1: moments under three solution methods"
uses: [model.steps.yaml]

steps:
  paths:
    for: {method: [linear, piecewise, nonlinear]}
    simulate: {rule: $method, periods: {quick: 20000, standard: 200000}}
  moments:
    moments:
      of: paths
      demand_sd: 100*sd(demand)
      output_sd: 100*sd(output)
      output_skew: skewness(output)
      bound_pct: 100*mean(phi*inflation < floor)

table: {from: moments, rows: method}

# Your paper's numbers go here, in quotes. This one is the closed form, 100·sigma/√(1 − rho²).
published:
  linear: {demand_sd: "0.84"}
