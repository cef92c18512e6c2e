format: 1
title: "Figure 9: median filtered shocks less those in the nonlinear model, with a bank"
caption: >
  OccBin is compared with the nonlinear model at that model's posterior mean.
  The paper gives no grid for this model. We inferred 8 points for the discount factor and 9 for debt by
  matching Figures 8, 12 and 13 at the printed posterior means.
uses: [dynamics.steps.yaml]

steps:
  with_spread:
    for:
      model:
        constrained: &linear {own: "gaps[bank]", nl: "filtered[bank, nonlinear]"}
        unconstrained: *linear
        piecewise: {own: "piecewise_gaps[bank]", nl: "filtered_at_mean[bank, nonlinear]"}
    compute: {of: $model.own, with: {nl: $model.nl}, credit: eps_psi*sigma_psi/nl_sigma_psi - nl_eps_psi}
  recent: {window: {of: with_spread, from: 2006}}

figure:
  columns: 2
  panels:
    - for: {shock: {technology: Technology shock, discount: Discount factor shock, policy: Monetary policy shock, credit: Spread shock}}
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
  piecewise: OccBin

published:
  policy_shock_2008q4: {constrained: "1.8 ± 0.4"}

notes:
  - profiles: [quick]
    text: The quick profile draws too few samples to estimate anything.
