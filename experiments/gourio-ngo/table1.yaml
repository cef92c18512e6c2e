format: 1
title: "Table 1: changing association of inflation compensation and stock returns"
caption: >
  The change in inflation compensation on the S&P 500 return (β₂), a dummy from July 2008, and their
  product (β₃), with HC1 errors. 2003 to 2015, without July 2008 to June 2009. The 20-day changes
  look forward from each day.
uses: [daily.steps.yaml]

steps:
  sample: {dummies: {of: without_crisis, after: {from: 2008-07}}}
  regression:
    for:
      horizon:
        daily: {y: change, x: stocks}
        20day: {y: change_20, x: stocks_20}
    regress:
      of: sample
      y: $horizon.y
      x: {beta1: after, beta2: $horizon.x, beta3: after*$horizon.x}
      errors: hc1

table:
  - &panel
    from: regression[daily]
    rows: ${horizon}_$measure
    show: [beta2, beta2_se, beta3, beta3_se, n, r2]
  - {<<: *panel, from: "regression[20day, breakeven_h15]"}
  - {<<: *panel, from: "regression[20day, swaps]"}
  - {<<: *panel, from: "regression[20day, portfolio]"}
labels:
  daily_breakeven_h15: Daily, 10-year breakeven (H.15)
  daily_breakeven_gsw: Daily, 10-year breakeven (GSW)
  daily_swaps: Daily, 10-year inflation swaps
  daily_portfolio: Daily, inflation portfolio
  daily_portfolio_value_weighted: Daily, portfolio, value-weighted
  daily_portfolio_cpi: Daily, portfolio, using CPI
  daily_portfolio_no_financials: Daily, portfolio, without financials
  daily_portfolio_market_control: Daily, portfolio, with market control
  daily_portfolio_no_rebalancing: Daily, portfolio, no rebalancing
  20day_breakeven_h15: 20 days, 10-year breakeven (H.15)
  20day_swaps: 20 days, 10-year inflation swaps
  20day_portfolio: 20 days, inflation portfolio
  beta2: β₂
  beta2_se: s.e.(β₂)
  beta3: β₃
  beta3_se: s.e.(β₃)
  n: N
  r2: R²

published:
  daily_breakeven_h15: {
    beta2: "0.23 ± 0.0115", beta2_se: "0.09 ± 0.01", beta3: "1.14 ± 0.057",
    beta3_se: "0.14 ± 0.01", n: "2997 ± 2", r2: "0.120 ± 0.01"}
  daily_breakeven_gsw: {
    beta2: "0.22 ± 0.011", beta2_se: "0.09 ± 0.01", beta3: "1.27 ± 0.0635",
    beta3_se: "0.14 ± 0.01", n: "2984 ± 2", r2: "0.140 ± 0.01"}
  daily_swaps: {
    beta2: "0.29 ± 0.0145", beta2_se: "0.16 ± 0.01", beta3: "0.99 ± 0.0495",
    beta3_se: "0.19 ± 0.01", n: "2532 ± 2", r2: "0.090 ± 0.01"}
  daily_portfolio: {
    beta2: "-0.37 ± 0.0185", beta2_se: "0.02 ± 0.01", beta3: "0.63 ± 0.0315",
    beta3_se: "0.02 ± 0.01", n: "2998 ± 2", r2: "0.340 ± 0.01"}
  daily_portfolio_value_weighted: {
    beta2: "-0.43 ± 0.0215", beta2_se: "0.02 ± 0.01", beta3: "0.83 ± 0.0415",
    beta3_se: "0.03 ± 0.01", n: "2998 ± 2", r2: "0.300 ± 0.01"}
  daily_portfolio_cpi: {
    beta2: "-0.09 ± 0.01", beta2_se: "0.02 ± 0.01", beta3: "0.29 ± 0.0145",
    beta3_se: "0.02 ± 0.01", n: "2998 ± 2", r2: "0.170 ± 0.01"}
  daily_portfolio_no_financials: {
    beta2: "-0.35 ± 0.0175", beta2_se: "0.02 ± 0.01", beta3: "0.54 ± 0.027",
    beta3_se: "0.02 ± 0.01", n: "2998 ± 2", r2: "0.260 ± 0.01"}
  daily_portfolio_market_control: {
    beta2: "-0.14 ± 0.01", beta2_se: "0.01 ± 0.01", beta3: "0.30 ± 0.015",
    beta3_se: "0.02 ± 0.01", n: "2998 ± 2", r2: "0.190 ± 0.01"}
  daily_portfolio_no_rebalancing: {
    beta2: "-0.39 ± 0.0195", beta2_se: "0.01 ± 0.01", beta3: "0.16 ± 0.01",
    beta3_se: "0.02 ± 0.01", n: "2998 ± 2", r2: "0.410 ± 0.01"}
  20day_breakeven_h15: {
    beta2: "-0.36 ± 0.018", beta2_se: "0.09 ± 0.01", beta3: "2.64 ± 0.132",
    beta3_se: "0.13 ± 0.01", n: "2997 ± 2", r2: "0.230 ± 0.01"}
  20day_swaps: {
    beta2: "-0.27 ± 0.0135", beta2_se: "0.12 ± 0.01", beta3: "2.06 ± 0.103",
    beta3_se: "0.14 ± 0.01", n: "2504 ± 2", r2: "0.180 ± 0.01"}
  20day_portfolio: {
    beta2: "-0.06 ± 0.01", beta2_se: "0.02 ± 0.01", beta3: "0.06 ± 0.01",
    beta3_se: "0.02 ± 0.01", n: "2347 ± 2", r2: "0.010 ± 0.01"}

notes:
  - rows: [
      daily_breakeven_gsw, daily_swaps, 20day_swaps, daily_portfolio, daily_portfolio_value_weighted, daily_portfolio_cpi,
      daily_portfolio_no_financials, daily_portfolio_market_control, daily_portfolio_no_rebalancing, 20day_portfolio]
    text: This row rests on a series that you supplied, whose source or vintage may not be the authors'.
