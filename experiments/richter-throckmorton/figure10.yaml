format: 1
title: "Figure 10: median filtered observables of the nonlinear model"
uses: [dynamics.steps.yaml]

steps:
  annual:
    compute:
      of: filtered[baseline, nonlinear]
      dy: 400*dy
      data_dy: 400*data_dy
      infl: 400*infl
      data_infl: 400*data_infl
      rate: 400*rate
      data_rate: 400*data_rate
      istar: 400*istar

figure:
  panels:
    - for: {series: {dy: Real GDP growth, infl: Inflation}}
      title: $series
      y_label: &unit "%, annual rate"
      series:
        - {from: annual, x: date, y: data_$series.label, label: Data}
        - {from: annual, x: date, y: $series.label, label: Filtered}
      vertical: [2008-10-01]
    - title: Nominal interest rate
      y_label: *unit
      series:
        - {from: annual, x: date, y: data_rate, label: Data}
        - {from: annual, x: date, y: rate, label: Filtered}
        - {from: annual, x: date, y: istar, label: Notional rate}
      vertical: [2008-10-01]
table: {from: annual, at: {date: 2009-07-01}, show: [istar], rows: notional_rate_trough, columns: nonlinear}
labels: {date: Year, notional_rate_trough: "Notional rate in 2009Q3, the paper's trough", nonlinear: Nonlinear}

published:
  notional_rate_trough: {nonlinear: "-5.1 ± 0.8"}

notes:
  - profiles: [quick]
    text: The quick profile draws too few samples to estimate anything.
