format: 1
title: "Table C: baseline calibration of the model with a borrowing constraint"
caption: These are inputs, read from the model file. They are shown and not scored.
uses: [borrowing.steps.yaml]

steps:
  calibration:
    values: {model: "model[baseline]", beta: beta, R: R, rho: rho, gamma: gamma, m: m, sigma: sigma}

table: {from: calibration, rows: $column, columns: value}
labels:
  beta: β, discount factor
  R: R, gross interest rate
  rho: ρ, persistence of income
  gamma: γ, relative risk aversion
  m: m, borrowing limit
  sigma: σ, s.d. of the income shock
