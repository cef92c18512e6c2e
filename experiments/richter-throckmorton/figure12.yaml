format: 1
title: "Figure 12: median filtered observables of the nonlinear model with a bank"
caption: >
  The paper gives no grid for this model. We inferred 8 points for the discount factor and 9 for debt by
  matching Figures 8, 12 and 13 at the printed posterior means.
uses: [dynamics.steps.yaml]

steps:
  annual:
    compute:
      of: filtered[bank, nonlinear]
      dy: 400*dy
      data_dy: 400*data_dy
      infl: 400*infl
      data_infl: 400*data_infl
      rate: 400*rate
      data_rate: 400*data_rate
      spread: 400*spread
      data_spread: 400*data_spread
      istar: 400*istar

figure:
  panels:
    - for: {series: {dy: Real GDP growth, infl: Inflation, spread: Interest rate spread}}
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
labels: {date: Year}
