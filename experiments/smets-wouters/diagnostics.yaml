format: 1
title: The height of the mode, and the chains' convergence
caption: The authors' values are those of the model file, which rounds their mode to four decimals.
uses: [estimation.steps.yaml]

steps:
  theirs: {mode: {likelihood: likelihood, search: false}}
  heights:
    for: {point: {our mode: peak, the authors' mode: theirs}}
    summarise: {mode: $point, as: marginal_likelihood}
  convergence: {summarise: {posterior: posterior, as: diagnostics}}

table:
  - {from: heights, show: [log_likelihood, log_posterior], rows: $column at $point, columns: value}
  - {from: convergence, show: [r_hat, effective_size, tail_size, accepted_pct], rows: $column, columns: value}
digits: {value: 3}
