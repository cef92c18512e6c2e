format: 1
title: "Figure D: an unexpected rise in income, followed by a fall"
caption: Income rises by 3% in year 2 and falls by 3% in year 21, from the non-stochastic steady state.
uses: [borrowing.steps.yaml]

steps:
  responses:
    for: {method: [piecewise, nonlinear, linear]}
    responses:
      rule: $method[baseline]
      periods: 40
      shocks: {eps: {2: 0.03/sigma, 21: -0.03/sigma}}
      series:
        Income: 100*(y/steady_state(y) - 1)
        Consumption: 100*(c/steady_state(c) - 1)
        Debt: 100*(b/steady_state(b) - 1)
        ratio: 100*(b/(m*y) - 1)

figure:
  columns: 2
  panels:
    - for: {series: [Income, Consumption, Debt, ratio]}
      title: $series
      x_label: Year
      y_label: "% from steady state"
      series: [{from: responses, x: period, y: $series}]
labels: {ratio: Debt to income, piecewise: Piecewise linear, nonlinear: Nonlinear, linear: First order}
