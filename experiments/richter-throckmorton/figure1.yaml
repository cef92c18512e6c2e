format: 1
title: "Figure 1: median filtered observables less the data"
uses: [dynamics.steps.yaml]

steps:
  recent: {window: {of: "filtered[baseline]", from: 2006}}
  misses:
    compute: {of: recent, growth: 400*(dy - data_dy), inflation: 400*(infl - data_infl), nominal: 400*(rate - data_rate)}

figure:
  panels:
    - for: {series: {growth: Real GDP growth, inflation: Inflation, nominal: Nominal interest rate}}
      title: $series
      y_label: Points, annual rate
      series: [{from: misses, x: date, y: $series.label}]
      vertical: [2008-10-01]
labels:
  date: Year
  nonlinear: Nonlinear
  constrained: Constrained linear
  unconstrained: Unconstrained linear
