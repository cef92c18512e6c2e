format: 1
title: "Figure 3: rolling slope of stock returns on inflation compensation"
caption: >
  Windows of 240 trading days, dated at their end, with HC1 errors. Panel D takes the baseline
  portfolio of Table 1 to be the one built from core CPI surprises.
uses: [daily.steps.yaml]

steps:
  slopes: {rolling: {of: daily, y: stocks, x: change, window: 240, errors: hc1}}

figure:
  columns: 2
  panels:
    - for:
        measure:
          breakeven_h15: A. 10-year breakeven
          swaps: B. 10-year inflation swaps
          portfolio_cpi: C. Portfolio from CPI surprises
          portfolio: D. Portfolio from core CPI surprises
      title: $measure
      x_label: ""
      y_label: Slope
      horizontal: [0]
      series:
        - {from: slopes, x: date, y: slope_low, y_to: slope_high, style: band, label: ± 2 standard errors}
        - {from: slopes, x: date, y: slope, label: Estimate}
