# Daily inflation compensation and stock returns, shared by Table 1 and Figures 1, 2, 3 and 6.
format: 1
paper: Gourio and Ngo (2020), online appendix

steps:
  compensation:
    for:
      measure: &measures
        # Rates change by their difference. Portfolios come as returns, which add up.
        breakeven_h15: &rate
          file: T10YIE.csv
          column: T10YIE
          about: FRED's 10-year breakeven inflation rate
          fetch: {fred: T10YIE}
          from: 2003-01
          daily: diff(x)
          ahead: x(+20) - x
        breakeven_gsw:
          <<: *rate
          file: feds200805.csv
          column: BKEVEN10
          about: the Federal Reserve Board's TIPS yield curve
          fetch: {url: "https://www.federalreserve.gov/data/yield-curve-tables/feds200805.csv"}
        swaps:
          <<: *rate
          file: inflation_swaps.csv
          column: rate
          about: daily 10-year inflation swap rates in percent, which are proprietary
          fetch: null
          from: 2004-01
        portfolio: &portfolio
          file: portfolio.csv
          column: return
          about: daily returns, as decimals, of the authors' inflation portfolio, which are not public
          fetch: null
          from: 2003-01
          daily: x
          ahead: total(+20) - total
        portfolio_value_weighted: {<<: *portfolio, file: portfolio_value_weighted.csv}
        portfolio_cpi: {<<: *portfolio, file: portfolio_cpi.csv}
        portfolio_no_financials: {<<: *portfolio, file: portfolio_no_financials.csv}
        portfolio_market_control: {<<: *portfolio, file: portfolio_market_control.csv}
        portfolio_no_rebalancing: {<<: *portfolio, file: portfolio_no_rebalancing.csv}
    data: {file: $measure.file, columns: {x: $measure.column}, about: $measure.about, fetch: $measure.fetch}

  sp500:
    data:
      file: stock_returns_daily.csv
      columns: [simple_return]
      about: derived from the S&P 500, which S&P owns; not under this project's licence
  stock_index: {cumulate: {of: sp500, log_price: log(1 + simple_return)}}
  totals: {cumulate: {of: compensation, total: x}}

  # Changes are taken between the days on which both markets were open, before any day is excluded.
  both: {join: {of: [totals, stock_index]}}
  trading_days: {window: {of: both, complete: true}}
  changes:
    for: {measure: *measures}
    compute:
      of: trading_days
      change: $measure.daily
      change_20: $measure.ahead
      stocks: exp(diff(log_price)) - 1
      stocks_20: exp(log_price(+20) - log_price) - 1

  daily:
    for: {measure: *measures}
    window: {of: changes, from: $measure.from, to: 2015-12}
  without_crisis: {window: {of: daily, exclude: [{from: 2008-07, to: 2009-06}]}}
