format: 1
title: "Table 2: the marginal likelihood"
caption: >
  Laplace's approximation for 1956Q1–2004Q4, less that for the training sample 1956Q1–1965Q4, each at its own
  mode. The published number was read from a reprint.
uses: [estimation.steps.yaml]

steps:
  spans:
    for: {span: {whole: 200, training: 44}}
    likelihood: {rule: rule, data: sample, filter: kalman, first_obs: 31, nobs: $span}
  peaks: {mode: {likelihood: spans, from: prior, gradient: true, starts: {quick: 1, standard: 4}}}
  fits: {summarise: {mode: peaks, as: marginal_likelihood}}
  difference:
    compute: {of: "fits[whole]", with: {training: "fits[training]"}, log_marginal_likelihood: log_ml - training_log_ml}

table:
  - {from: fits, show: [log_ml], rows: span, columns: log_marginal_likelihood}
  - {from: difference, show: [log_marginal_likelihood], rows: dsge}
labels:
  whole: 1956Q1–2004Q4
  training: 1956Q1–1965Q4
  dsge: The model, given the training sample
  log_marginal_likelihood: Log marginal likelihood

published:
  dsge: {log_marginal_likelihood: "-905.8 ± 4"}

notes:
  - text: >
      The gap is in the training sample. The whole sample's value is within 0.5 of the −1166.52 that the authors'
      stored mode and Hessian give, but theirs for the training sample is −260.68, and our search reaches a mode
      with a higher one. Their stored Hessian for the whole sample is also not positive definite.
