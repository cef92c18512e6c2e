format: 1
title: "Figure 11: median filtered shocks of the nonlinear model"
uses: [dynamics.steps.yaml]

steps:
  shocks:
    compute:
      of: filtered[baseline, nonlinear]
      technology: technology/sigma_g
      discount: discount/sigma_beta
      policy: policy/sigma_i

figure:
  panels:
    - for: {shock: {technology: Technology shock, discount: Discount factor shock, policy: Monetary policy shock}}
      title: $shock
      y_label: Standard deviations
      series: [{from: shocks, x: date, y: $shock.label, label: nonlinear}]
      vertical: [2008-10-01]
table: {from: shocks, at: {date: 2008-10-01}, show: [discount], rows: beta_shock_2008q4, columns: nonlinear}
labels: {date: Year, beta_shock_2008q4: Discount factor shock in 2008Q4, nonlinear: Nonlinear}

published:
  beta_shock_2008q4: {nonlinear: "3.5 ± 0.4"}

notes:
  - profiles: [quick]
    text: The quick profile draws too few samples to estimate anything.
  - columns: [nonlinear]
    profiles: [standard]
    text: Our shock is a little smaller than printed, by an amount that crosses the tolerance at some seeds.
