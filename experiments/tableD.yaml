format: 1
title: "Table D: key moments of the model with a borrowing constraint"
caption: The alternative readings were found by looking for a match with the printed frequencies.
uses: [borrowing.steps.yaml]

steps:
  paths:
    for: {method: [nonlinear, piecewise, linear]}
    simulate:
      rule: $method[baseline]
      periods: {quick: 200000, standard: 1000000}
      series: {c: c, b: b, y: y, binds: 1 - slack}
  moments:
    moments:
      of: paths
      c_mean: mean(log(c))
      c_sd: 100*sd(log(c))
      c_skew: skewness(log(c))
      y_mean: mean(log(y))
      y_sd: 100*sd(log(y))
      y_skew: skewness(log(y))
      corr_y_c: corr(log(y), log(c))
      corr_y_b: corr(log(y), log(b))
      binding_pct: 100*mean(binds)
  near_the_limit:
    for: {gap: [0.005, 0.01]}
    moments: {of: paths, binding_pct: 100*mean(m*y - b < $gap)}
  within_a_share: {moments: {of: paths, binding_pct: 100*mean(b > 0.9925*m*y)}}

table: {from: moments, rows: method}
labels:
  nonlinear: Nonlinear
  piecewise: Piecewise linear
  linear: First order
  c_mean: ln C mean
  c_sd: ln C s.d. %
  c_skew: ln C skew
  y_mean: ln Y mean
  y_sd: ln Y s.d. %
  y_skew: ln Y skew
  corr_y_c: corr(Y, C)
  corr_y_b: corr(Y, B)
  binding_pct: binds %
digits: {y_sd: 2, corr_y_b: 2}

published:
  nonlinear: {
    c_mean: "-0.0512 ± 0.0005", c_sd: "3.40 ± 0.17", c_skew: "-0.24 ± 0.1",
    y_mean: "0.0000 ± 0.001", y_sd: "3 ± 0.1", y_skew: "0.00 ± 0.1",
    corr_y_c: "0.96 ± 0.01", corr_y_b: "0.96 ± 0.01", binding_pct: "73 ± 3.65"}
  piecewise: {
    c_mean: "-0.0513 ± 0.0005", c_sd: "3.46 ± 0.173", c_skew: "-0.22 ± 0.1",
    y_mean: "0.0000 ± 0.001", y_sd: "3 ± 0.1", y_skew: "0.00 ± 0.1",
    corr_y_c: "0.95 ± 0.01", corr_y_b: "0.98 ± 0.01", binding_pct: "84 ± 4.2"}
  linear: {
    c_mean: "-0.0516 ± 0.0005", c_sd: "3.60 ± 0.18", c_skew: "-0.04 ± 0.1",
    y_mean: "0.0000 ± 0.001", y_sd: "3 ± 0.1", y_skew: "0.00 ± 0.1",
    corr_y_c: "0.92 ± 0.01", corr_y_b: "1 ± 0.01", binding_pct: "100 ± 5"}

notes:
  - rows: [nonlinear, piecewise]
    columns: [binding_pct]
    text: >
      We count the periods in which debt equals the limit, and find fewer than the paper, though the
      other moments replicate. Counting debt within 0.75% of the limit gives both printed
      values, so the paper's count probably had a tolerance.
alternatives:
  within 0.005:
    note: Debt within 0.005 of the limit counts as binding.
    table: {from: "near_the_limit[0.005]", rows: method}
  within 0.01:
    note: Debt within 0.01 of the limit counts as binding.
    table: {from: "near_the_limit[0.01]", rows: method}
  within 0.75%:
    note: Debt within 0.75% of the limit counts as binding. That share was found by looking for a match.
    table: {from: within_a_share, rows: method}
