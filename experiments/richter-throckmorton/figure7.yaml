format: 1
title: "Figure 7: median filtered shocks in the OccBin model, less those in the nonlinear model"
caption: Both are at the nonlinear model's posterior mean.
uses: [dynamics.steps.yaml]

steps:
  recent: {window: {of: "piecewise_gaps[baseline]", from: 2006}}

figure:
  panels:
    - for: {shock: {technology: Technology shock, discount: Discount factor shock, policy: Monetary policy shock}}
      title: $shock
      y_label: Standard deviations
      series: [{from: recent, x: date, y: $shock.label, label: piecewise}]
      vertical: [2008-10-01]
table:
  from: recent
  at: {date: 2008-10-01}
  show: [discount, policy]
  rows: $column
  columns: piecewise
  rename: {discount: beta_shock_2008q4, policy: policy_shock_2008q4}
labels:
  date: Year
  piecewise: OccBin
  beta_shock_2008q4: Discount factor shock in 2008Q4
  policy_shock_2008q4: Policy shock in 2008Q4

published:
  beta_shock_2008q4: {piecewise: "0.4 ± 0.2"}
  policy_shock_2008q4: {piecewise: "0.2 ± 0.2"}

notes:
  - profiles: [quick]
    text: The quick profile draws too few samples to estimate anything.
