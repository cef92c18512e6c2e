format: 1
title: "Figure 6: generalised impulse responses to a discount factor shock, nonlinear and OccBin"
caption: A shock of 2 standard deviations, from the filtered state in 2008Q4, with both at the nonlinear posterior mean.
uses: [dynamics.steps.yaml]

steps:
  excess:
    compute:
      of: responses[baseline, eps_beta, nonlinear]
      with: {occbin: "responses[baseline, eps_beta, piecewise]"}
      growth: 100*(growth/occbin_growth - 1)
      inflation: 100*(inflation/occbin_inflation - 1)

figure:
  columns: 3
  panels:
    - for:
        series: {growth: GDP growth, inflation: Inflation, notional: Notional rate}
        shock: {eps_beta: discount}
      title: $series, $shock shock
      y_label: Points, annual rate
      series:
        - {from: "responses[baseline, nonlinear]", x: period, y: $series.label, label: nonlinear}
        - {from: "responses[baseline, piecewise]", x: period, y: $series.label, label: piecewise}
table:
  - &impact {from: "responses[baseline, eps_beta, piecewise]", at: {period: 1}, show: [growth, inflation], rows: "${column}_impact", columns: piecewise}
  - {<<: *impact, from: excess, columns: nonlinear_excess_pct}
labels:
  period: Quarter
  growth_impact: GDP growth on impact
  inflation_impact: Inflation on impact
  nonlinear_excess_pct: Nonlinear, % more
  nonlinear: Nonlinear
  piecewise: OccBin

published:
  growth_impact: {piecewise: "-4.1 ± 0.4", nonlinear_excess_pct: "17 ± 7"}
  inflation_impact: {piecewise: "-1.4 ± 0.15", nonlinear_excess_pct: "31 ± 10"}

notes:
  - profiles: [quick]
    text: The quick profile draws too few samples to estimate anything.
  - columns: [nonlinear_excess_pct]
    text: >
      OccBin's responses replicate, and the nonlinear ones are larger, as the paper says, but by more than it
      prints. We have not found the cause.
