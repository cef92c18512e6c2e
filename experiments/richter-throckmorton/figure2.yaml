format: 1
title: "Figure 2: median filtered shocks in the linear models, less those in the nonlinear model"
uses: [dynamics.steps.yaml]

steps:
  recent: {window: {of: "gaps[baseline]", from: 2006}}

figure:
  panels:
    - for: {shock: {technology: Technology shock, discount: Discount factor shock, policy: Monetary policy shock}}
      title: $shock
      y_label: Standard deviations
      series: [{from: recent, x: date, y: $shock.label}]
      vertical: [2008-10-01]
table: {from: recent, at: {date: 2008-10-01}, show: [policy], rows: policy_shock_2008q4, columns: model}
labels:
  date: Year
  policy_shock_2008q4: Policy shock in 2008Q4
  constrained: Constrained linear
  unconstrained: Unconstrained linear

published:
  policy_shock_2008q4: {constrained: "1.5 ± 0.3"}

notes:
  - profiles: [quick]
    text: The quick profile draws too few samples to estimate anything.
