# The observables, 1986Q1 to 2015Q4, from quarterly means of the monthly series.
format: 1
paper: Richter and Throckmorton (2017)

steps:
  accounts:
    data:
      file: us_quarterly.csv
      columns: {gdp: GDPC96, prices: GDPPIDXQ}
      about: BEA, through FRED, 2017 vintage; public domain
  monthly:
    data:
      file: us_monthly.csv
      columns: {people: CNP16OV, funds: FEDFUNDS}
      about: BLS, BEA and Federal Reserve Board, through FRED; public domain
  credit:
    data:
      file: credit_spread.csv
      columns: [baa_spread]
      about: derived from the Baa yield, which Moody's owns; not under this project's licence
  quarterly: {resample: {of: monthly, to: quarterly}}
  levels: {join: {of: [accounts, quarterly, credit], keep: all}}
  observables:
    compute:
      of: levels
      dy: diff(log(gdp/people))
      infl: diff(log(prices))
      rate: log(1 + funds/100)/4
      spread: log(1 + baa_spread/100)/4
  sample: {window: {of: observables, from: 1986Q1, to: 2015Q4}}
  to_2007: {window: {of: observables, from: 1986Q1, to: 2007Q4}}
