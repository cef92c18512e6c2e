format: 1
title: "Figure 3: generalised impulse responses to positive shocks of 2 standard deviations"
caption: Each model is at its own posterior mean, and starts from the nonlinear model's filtered state in 2008Q4.
uses: [dynamics.steps.yaml]

figure:
  columns: 3
  panels:
    - for:
        series: {growth: GDP growth, inflation: Inflation, notional: Notional rate}
        shock: {eps_g: technology, eps_i: policy, eps_beta: discount}
      title: $series, $shock shock
      y_label: Points, annual rate
      series:
        - {from: "responses[baseline, nonlinear]", x: period, y: $series.label, label: nonlinear}
        - {from: "responses[baseline, constrained]", x: period, y: $series.label, label: constrained}
        - {from: "responses[baseline, unconstrained]", x: period, y: $series.label, label: unconstrained}
labels:
  period: Quarter
  nonlinear: Nonlinear
  constrained: Constrained linear
  unconstrained: Unconstrained linear
