format: 1
title: "Table 1: calibrated parameters"
caption: >
  The measurement errors and the bound are computed from the data, as the paper describes: a tenth of
  each series' variance, and the mean federal funds rate from 2008Q4. The other
  values are inputs, and are not scored.
uses: [baseline.steps.yaml]

steps:
  inputs:
    values: {model: baseline_model, betabar: betabar, frisch: 1/eta, theta: theta, nbar: nbar}
  errors:
    moments: {of: sample, me_growth: sd(dy)/sqrt(10), me_inflation: sd(infl)/sqrt(10), me_rate: sd(rate)/sqrt(10)}
  at_the_bound: {window: {of: sample, from: 2008Q4}}
  bound: {moments: {of: at_the_bound, lower_bound: exp(mean(rate))}}

table:
  - {from: inputs, rows: $column, columns: value}
  - {from: errors, rows: $column, columns: value}
  - {from: bound, rows: $column, columns: value}
labels:
  betabar: Steady-state discount factor
  frisch: Frisch elasticity of labour supply
  theta: Elasticity of substitution
  nbar: Steady-state labour
  me_growth: Measurement error s.d., GDP growth
  me_inflation: Measurement error s.d., inflation
  me_rate: Measurement error s.d., federal funds rate
  lower_bound: Lower bound on the nominal rate

published:
  me_growth: {value: "0.00190 ± 0.000095"}
  me_inflation: {value: "0.00077 ± 0.0000385"}
  me_rate: {value: "0.00210 ± 0.000105"}
  lower_bound: {value: "1.00035 ± 0.00002"}
