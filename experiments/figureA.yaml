format: 1
title: "Figure A: intertemporal errors of the collocation solution of the New Keynesian model"
caption: >
  Residuals relative to marginal utility, x1 and x2, with expectations taken on the solution's own
  Markov chain. The discount factor is 0.965, 0.994 or 1.023. Circles mark a binding bound.
uses: [calvo.steps.yaml]

figure:
  panels:
    - for: {equation: [euler, costs, revenues]}
      title: $equation
      y_label: log10 |residual|
      series:
        - {from: "log_residuals[nonlinear]", x: dispersion, y: $equation}
        - {from: "log_residuals[nonlinear]", x: dispersion, y: $equation, only: at_bound, style: circles, label: Bound binds}
labels:
  euler: Euler equation (A.2)
  costs: Discounted costs, x1 (A.6)
  revenues: Discounted revenues, x2 (A.7)
  dispersion: Price dispersion last period
  low: Low β
  median: Median β
  high: High β
