format: 1
title: "Diagnostics and traces of every posterior"
caption: >
  R-hat and the effective sample size are the worst over the parameters, from four chains. A † marks a
  sample that has not converged. The draws are exported beside this table.
uses: [estimation.steps.yaml]

table:
  - {from: "diagnostics[baseline]", rows: baseline $model}
  - {from: "diagnostics[bank]", except: [piecewise, kalman, kalman_no_me, inversion], rows: bank $model}
figure:
  columns: 3
  panels:
    - &trace
      for:
        economy: [baseline]
        model: [nonlinear, constrained, unconstrained, unconstrained_2007, piecewise, kalman, kalman_no_me, inversion]
      title: $economy, $model
      series: [{from: draws, x: draw, y: log_posterior, label: Chain $chain}]
    - <<: *trace
      for: {economy: [bank], model: [nonlinear, constrained, unconstrained, unconstrained_2007]}
exports:
  baseline: draws[baseline]
  bank.nonlinear: draws[bank, nonlinear]
  bank.constrained: draws[bank, constrained]
  bank.unconstrained: draws[bank, unconstrained]
  bank.unconstrained_2007: draws[bank, unconstrained_2007]
labels:
  r_hat: R-hat
  effective_size: Effective size
  draws: Draws with burn-in
  accepted_pct: Accepted, %
  unsolved_pct: No solution, %
  draw: Kept draw
  log_posterior: Log posterior
digits: {r_hat: 3, effective_size: 0, draws: 0, accepted_pct: 1, unsolved_pct: 1}
