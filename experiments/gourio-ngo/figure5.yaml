format: 1
title: "Figure 5: rolling association of real stock returns with inflation"
caption: >
  The real log change in the monthly average of the S&P 500, on monthly CPI inflation.
  Windows of 120 months from 1959 to 2015, dated at their end. The slope has HC1 errors, and the
  correlation's band is Fisher's.
uses: [monthly.steps.yaml]

steps:
  windows:
    for: {prices: [cpi, core]}
    rolling: {of: monthly, y: stocks, x: $prices, window: 120, errors: hc1}

figure:
  columns: 2
  panels:
    - for: {prices: {cpi: Inflation, core: Core inflation}, statistic: [slope, correlation]}
      title: $prices
      x_label: ""
      y_label: $statistic
      horizontal: [0]
      series:
        - from: windows
          x: date
          y: ${statistic}_low
          y_to: ${statistic}_high
          style: band
          label: ± 2 standard errors
        - {from: windows, x: date, y: $statistic, label: Estimate}
labels: {slope: Slope, correlation: Correlation}
