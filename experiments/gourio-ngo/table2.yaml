format: 1
title: "Table 2: tests for unknown breaks in the association of inflation with stock returns and activity"
caption: >
  One-month log growth on one-month inflation, 1959 to 2015, with HC1 errors and 15% trimming. The
  appendix does not give the regression, so it is inferred: this is the nearest to the printed table of 1,728
  that were tried, so its agreement is weak evidence. The longer sample was also found by looking for a match. For QLR the intercept and the slope shift,
  and the slope is tested. For Bai–Perron only the slope shifts, because the printed stars fit the
  critical values for one coefficient; up to five breaks are chosen at the 10% level. A date is the
  last month of the old regime.
uses: [monthly.steps.yaml]

steps:
  sample:
    for: {end: [2015, 2017]}
    window: {of: growth, from: 1959-02, to: $end}
  andrews:
    for: &pairs {series: [stocks, consumption, production], prices: [cpi, core]}
    qlr: {of: sample, y: $series, x: [$prices], test: [$prices], errors: hc1}
  several:
    for: *pairs
    bai_perron: {of: sample, y: $series, x: [$prices], fixed: [const], errors: hc1, level: 0.1}

table:
  - &andrews {from: "andrews[2015]", rows: "${series}_$prices", show: [qlr, qlr_date]}
  - &several {from: "several[2015]", rows: "${series}_$prices", show: [udmax, break_dates]}
labels:
  stocks_cpi: Stock return, inflation
  stocks_core: Stock return, core inflation
  consumption_cpi: Consumption, inflation
  consumption_core: Consumption, core inflation
  production_cpi: Manufacturing, inflation
  production_core: Manufacturing, core inflation
  qlr: QLR
  qlr_date: QLR date
  udmax: UDmax
  break_dates: Bai–Perron dates

published:
  stocks_cpi: {
    qlr: "19.25 ± 0.9625", qlr_date: "2008-10 ± 1", udmax: "10.92 ± 0.546",
    break_dates: "2008-09 ± 1"}
  stocks_core: {qlr: "2.36 ± 0.118", qlr_date: "1974-09 ± 1", udmax: "5.51 ± 0.2755", break_dates: "none ± 1"}
  consumption_cpi: {
    qlr: "13.79 ± 0.6895", qlr_date: "2008-07 ± 1", udmax: "13.19 ± 0.6595",
    break_dates: "1968-07;2008-12 ± 1"}
  consumption_core: {
    qlr: "7.21 ± 0.3605", qlr_date: "1969-02 ± 1", udmax: "55.24 ± 2.762",
    break_dates: "1969-02;2000-12 ± 1"}
  production_cpi: {
    qlr: "17.56 ± 0.878", qlr_date: "1980-06 ± 1", udmax: "4.49 ± 0.2245",
    break_dates: "none ± 1"}
  production_core: {
    qlr: "11.24 ± 0.562", qlr_date: "1980-06 ± 1", udmax: "17.26 ± 0.863",
    break_dates: "2000-04 ± 1"}

notes:
  - rows: [stocks_cpi, consumption_cpi]
    text: >
      The printed 2008 dates cannot come from the stated sample, whose central 70% ends in mid-2007.
      With data to 2017, both rows have the printed Bai–Perron dates, and stocks the printed QLR
      date, so the paper probably used a longer sample than its caption says.
  - columns: [qlr]
    text: >
      The date is the printed one, and the statistic is within 8%. The regression is inferred, and
      our macroeconomic series are of later vintages than the paper.
  - rows: [consumption_core]
    columns: [break_dates]
    text: >
      The number of breaks and the second date are as printed. Our first date is seven months earlier.
      We have not found the cause; the appendix does not say how consumption is aggregated.
  - columns: [udmax]
    text: >
      The test rejects, or does not, as in the paper. The statistic moves by half or more with the
      covariance estimator, which the appendix does not state. We use HC1, as for QLR.

alternatives:
  sample to 2017:
    note: The same tests on a sample that ends in December 2017, whose central 70% includes 2008.
    table:
      - {<<: *andrews, from: "andrews[2017]"}
      - {<<: *several, from: "several[2017]"}
