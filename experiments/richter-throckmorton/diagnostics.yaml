format: 1
title: "Diagnostics and traces of every posterior"
caption: >
  R-hat and the effective sample size are the worst over the parameters. A † marks a
  sample that has not converged. The draws are exported beside this table.
uses: [baseline.steps.yaml, bank.steps.yaml]

steps:
  of_baseline:
    for:
      summary: [diagnostics, draws]
      model:
        nonlinear: baseline
        constrained: baseline
        unconstrained: baseline
        unconstrained_2007: baseline
        piecewise: baseline
        kalman: baseline_exact
        kalman_no_me: baseline_exact
        inversion: baseline_exact
    summarise: {posterior: $model, as: $summary}
  of_bank:
    for: {summary: [diagnostics, draws]}
    summarise: {posterior: bank, as: $summary}

table:
  - {from: "of_baseline[diagnostics]", rows: baseline $model}
  - {from: "of_bank[diagnostics]", rows: bank $model}
figure:
  columns: 3
  panels:
    - for: {model: [nonlinear, constrained, unconstrained, unconstrained_2007, piecewise, kalman, kalman_no_me, inversion]}
      title: baseline, $model
      series: [{from: "of_baseline[draws]", x: draw, y: log_posterior, label: Chain $chain}]
    - for: {model: [nonlinear, constrained, unconstrained, unconstrained_2007]}
      title: bank, $model
      series: [{from: "of_bank[draws]", x: draw, y: log_posterior, label: Chain $chain}]
exports:
  baseline: of_baseline[draws]
  bank: of_bank[draws]
labels:
  r_hat: R-hat
  effective_size: Effective size
  draws: Draws with burn-in
  accepted_pct: Accepted, %
  tail_size: Tail size
  unfinished_pct: Unfinished, %
  unsolved_pct: No solution, %
  draw: Kept draw
  log_posterior: Log posterior
digits: {r_hat: 3, effective_size: 0, draws: 0, accepted_pct: 1, unsolved_pct: 1}
