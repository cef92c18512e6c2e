format: 1
title: "Figure 6: the QLR test's F-statistic at each possible break date"
caption: >
  The intercept and the slope shift, and the slope is tested, with HC1 errors, over the central 70%
  of the sample. Daily data run from 2003 to 2015, and monthly data from 1984 to 2015, the sample of
  the paper's main text. The critical values are simulated.
uses: [daily.steps.yaml, monthly.steps.yaml]

steps:
  since_1984: {window: {of: monthly, from: 1984}}
  path:
    for:
      pair:
        breakeven: {of: "daily[breakeven_h15]", y: change, x: stocks}
        stocks: {of: since_1984, y: stocks, x: cpi}
        consumption: {of: since_1984, y: consumption, x: cpi}
        production: {of: since_1984, y: production, x: cpi}
    qlr: {of: $pair.of, y: $pair.y, x: [$pair.x], test: [$pair.x], errors: hc1, path: true}

figure:
  columns: 2
  panels:
    - for:
        pair:
          breakeven: Breakeven and stock return, daily
          stocks: Stock return and inflation
          consumption: Consumption and inflation
          production: Manufacturing and inflation
      title: $pair
      x_label: Last period of the old regime
      y_label: F
      series:
        - {from: path, x: date, y: f, label: F-statistic}
        - {from: path, x: date, y: critical_1, label: 1% critical value}
        - {from: path, x: date, y: critical_5, label: 5%}
        - {from: path, x: date, y: critical_10, label: 10%}
