format: 1
title: The sources of output growth and inflation, at the posterior mode
caption: Smoothed contributions, as deviations from the steady state. The paper's figure was not at hand to compare.
uses: [estimation.steps.yaml]

steps:
  history:
    for: {variable: {Output growth: dy, Inflation: inflation}}
    historical_decomposition:
      likelihood: likelihood
      rule: at_the_peak
      variable: $variable
      groups: {productivity: [eta_a], demand: [eta_b, eta_g, eta_i], policy: [eta_r], markups: [eta_p, eta_w]}

figure:
  columns: 1
  panels:
    - for: {variable: [Output growth, Inflation]}
      title: $variable
      y_label: Percent a quarter
      series:
        - {from: history, x: date, y: productivity, label: productivity, style: stacked}
        - {from: history, x: date, y: demand, label: demand, style: stacked}
        - {from: history, x: date, y: policy, label: monetary policy, style: stacked}
        - {from: history, x: date, y: markups, label: markups, style: stacked}
        - {from: history, x: date, y: initial, label: initial state, style: stacked}
        - {from: history, x: date, y: total, label: data}
labels: {date: Year}
