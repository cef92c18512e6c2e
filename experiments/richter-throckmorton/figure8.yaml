format: 1
title: "Figure 8: generalised impulse responses in the model with a bank"
caption: >
  Positive shocks of 2 standard deviations, from the nonlinear model's filtered state in 2008Q4. OccBin is
  at the nonlinear model's posterior mean, and the others are at their own.
  The paper gives no grid for this model. We inferred 8 points for the discount factor and 9 for debt by
  matching Figures 8, 12 and 13 at the printed posterior means.
uses: [dynamics.steps.yaml]

figure:
  columns: 4
  panels:
    - for:
        series: {growth: GDP growth, inflation: Inflation, notional: Notional rate}
        shock: {eps_g: technology, eps_i: policy, eps_beta: discount, eps_psi: spread}
      title: $series, $shock shock
      y_label: Points, annual rate
      series:
        - {from: "responses[bank, nonlinear]", x: period, y: $series.label, label: nonlinear}
        - {from: "responses[bank, constrained]", x: period, y: $series.label, label: constrained}
        - {from: "responses[bank, unconstrained]", x: period, y: $series.label, label: unconstrained}
        - {from: "responses[bank, piecewise]", x: period, y: $series.label, label: piecewise}
labels:
  period: Quarter
  nonlinear: Nonlinear
  constrained: Constrained linear
  unconstrained: Unconstrained linear
  piecewise: OccBin
