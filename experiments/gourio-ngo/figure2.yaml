format: 1
title: "Figure 2: 20-day stock returns and changes in inflation compensation"
caption: >
  Means in 20 bins of equal count, and the regression line through all days. Each change covers the
  next 20 trading days.
uses: [daily.steps.yaml]

steps:
  subsample:
    for:
      period:
        before: {from: null, to: 2008-06}
        after: {from: 2008-07, to: null}
    window: {of: daily, from: $period.from, to: $period.to}
  scatter: {binned: {of: subsample, y: 100*change_20, x: 100*stocks_20}}

figure:
  columns: 2
  panels:
    - for:
        measure:
          breakeven_h15: {name: 10-year breakeven, unit: "Change, basis points"}
          swaps: {name: 10-year inflation swaps, unit: "Change, basis points"}
          portfolio: {name: Inflation portfolio, unit: "Return, %"}
        period: {before: before July 2008, after: July 2008 to 2015}
      title: $measure.name, $period
      x_label: 20-day S&P 500 return, %
      y_label: $measure.unit
      series:
        - {from: scatter, x: x, y: y, style: points, label: Mean of a bin}
        - {from: scatter, x: x, y: fitted, label: Regression line}
