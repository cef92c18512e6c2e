format: 1
title: "Table A: utility cost of the solution method in the model with a floor on investment"
caption: >
  The subsidy to consumption that makes each rule as good as dynamic programming, from the
  non-stochastic steady state. The appendix omits the calibration, which is that of the main paper.
uses: [irreversible.steps.yaml]

table: {from: cost, rows: case, columns: "${method}_$column"}
labels:
  baseline: γ = 2, β = 0.96 (baseline)
  gamma=1: γ = 1
  gamma=3: γ = 3
  gamma=4: γ = 4
  gamma=5: γ = 5
  beta=0.98: β = 0.98
  beta=0.94: β = 0.94
  phi=0: φ = 0
  piecewise_pct: Piecewise linear, %
  piecewise_one_in: $1 every
  constant_capital_pct: Constant capital, %
  constant_capital_one_in: $1 every
digits: {piecewise_pct: 6, constant_capital_pct: 2}

published:
  baseline: {piecewise_one_in: "14556184 ± 727809", constant_capital_one_in: "2842 ± 142.1"}
  gamma=1: {piecewise_one_in: "2793317 ± 139666", constant_capital_one_in: "4653 ± 232.65"}
  gamma=3: {piecewise_one_in: "881804 ± 44090.2", constant_capital_one_in: "1980 ± 99"}
  gamma=4: {piecewise_one_in: "242411 ± 12120.6", constant_capital_one_in: "1481 ± 74.05"}
  gamma=5: {piecewise_one_in: "104424 ± 5221.2", constant_capital_one_in: "1157 ± 57.85"}
  beta=0.98: {piecewise_one_in: "3557192 ± 177860", constant_capital_one_in: "1938 ± 96.9"}
  beta=0.94: {piecewise_one_in: "29844218 ± 1492210", constant_capital_one_in: "3838 ± 191.9"}
  phi=0: {piecewise_one_in: "7194352 ± 359718", constant_capital_one_in: "2041 ± 102.05"}

notes:
  - rows: [gamma=4, gamma=5]
    columns: [constant_capital_one_in]
    text: >
      Our cost of constant capital is below the printed one in every row, and the gap grows with risk
      aversion, from under 1% at γ = 1 to 7% at γ = 5. The piecewise-linear column replicates on the same
      grids. We have not found the cause.
  - profiles: [quick]
    text: The quick profile's grids are too coarse for costs this small.
