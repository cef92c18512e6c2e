format: 1
title: "Figure 7: responses to a liquidity shock, far from the ZLB and at it (our calibration)"
caption: >
  The appendix gives no calibration, so this uses ours, in models/risk_premia.mod. The shock lowers ξ
  by one standard deviation. At the ZLB it is added to a shock of twelve, which alone takes the rate
  to zero. Output is net of price-adjustment costs, as in the policy rule. Low risk aversion is α = 0, and high is α = −190.
uses: [model.steps.yaml]

steps:
  responses:
    for: {start: {far: {}, bound: {eps_xi: {1: -12}}}}
    responses:
      rule: rule
      periods: 20
      baseline: $start
      shocks: {eps_xi: {1: -1}}
      series: {Output: 100*log(C), Inflation: 400*log(Pi), rate: 400*log(R), stocks: 100*log(P)}
  impact:
    moments: {of: responses, output: min(Output), inflation: min(Inflation)}

figure:
  columns: 2
  panels:
    - for:
        series:
          Output: {name: Output, unit: "%"}
          Inflation: {name: Inflation, unit: "Points, annual rate"}
          rate: {name: Interest rate, unit: "Points, annual rate"}
          stocks: {name: Stock price, unit: "%"}
        start: {far: far from the ZLB, bound: at the ZLB}
      title: $series.name, $start (our calibration)
      y_label: $series.unit
      series: [{from: responses, x: period, y: $series.label}]
table: {from: impact, rows: start, columns: "${column}_$aversion"}
labels:
  period: Quarter
  low: Low risk aversion
  high: High risk aversion
  far: Far from the ZLB
  bound: At the ZLB
  output_low: Trough of output, low
  output_high: Trough of output, high
  inflation_low: Trough of inflation, low
  inflation_high: Trough of inflation, high
