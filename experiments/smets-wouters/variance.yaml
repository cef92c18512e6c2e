format: 1
title: The sources of forecast errors, at the posterior mode
caption: Each shock's share of the forecast error's variance, by horizon. The paper's figure was not at hand to compare.
uses: [estimation.steps.yaml]

steps:
  shares:
    for: {variable: {Output: y, Inflation: inflation, Federal funds rate: ffr}}
    variance_decomposition: {rule: at_the_peak, series: {x: $variable}, horizons: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]}

figure:
  columns: 3
  panels:
    - for: {variable: [Output, Inflation, Federal funds rate]}
      title: $variable
      x_label: Quarters ahead
      y_label: Percent
      series:
        - {from: shares, x: horizon, y: eta_a, label: productivity, style: stacked}
        - {from: shares, x: horizon, y: eta_b, label: risk premium, style: stacked}
        - {from: shares, x: horizon, y: eta_g, label: spending, style: stacked}
        - {from: shares, x: horizon, y: eta_i, label: investment, style: stacked}
        - {from: shares, x: horizon, y: eta_r, label: monetary policy, style: stacked}
        - {from: shares, x: horizon, y: eta_p, label: price markup, style: stacked}
        - {from: shares, x: horizon, y: eta_w, label: wage markup, style: stacked}
