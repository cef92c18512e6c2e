format: 1
title: "Table B: robustness of the model with the zero lower bound"
caption: >
  The appendix omits the calibration, which is that of the main paper. It does not say whether the
  model was linearised in levels or in logs; we use logs. Both solutions are simulated on the
  paper's 51-state Markov chain.
uses: [calvo.steps.yaml]

steps:
  paths:
    for:
      method: [piecewise, nonlinear]
      shocks: {chain: {b: {method: tauchen, width: 3.5, points: 51}}, gaussian: null}
    simulate:
      rule: $method
      periods: {quick: 200000, standard: 500000}
      burn_in: 200
      chains: $shocks
      series: {y: y, at_bound: z < 0}
  moments:
    moments: {of: paths, zlb_pct: 100*mean(at_bound), sd: 100*sd(y), skew: skewness(y)}

table: &table {from: "moments[chain]", rows: case, columns: "${method}_$column"}
labels:
  baseline: Baseline
  pibar=1: π = 1, β = 0.9891
  phi_pi=5: φπ = 5, φy = 0
  phi_pi=10: φπ = 10
  piecewise_zlb_pct: Piecewise, % at ZLB
  piecewise_sd: s.d. %
  piecewise_skew: skewness
  nonlinear_zlb_pct: Nonlinear, % at ZLB
  nonlinear_sd: s.d. %
  nonlinear_skew: skewness
digits: {piecewise_zlb_pct: 2}

published:
  baseline: {
    piecewise_zlb_pct: "4.2 ± 0.5", piecewise_sd: "1.44 ± 0.072", piecewise_skew: "-0.22 ± 0.1",
    nonlinear_zlb_pct: "7.13 ± 0.5", nonlinear_sd: "1.54 ± 0.077", nonlinear_skew: "-0.49 ± 0.1"}
  pibar=1: {
    piecewise_zlb_pct: "6.7 ± 0.5", piecewise_sd: "1.35 ± 0.0675", piecewise_skew: "-0.38 ± 0.1",
    nonlinear_zlb_pct: "9.35 ± 0.5", nonlinear_sd: "1.51 ± 0.0755", nonlinear_skew: "-0.76 ± 0.1"}
  phi_pi=5: {
    piecewise_zlb_pct: "6.7 ± 0.5", piecewise_sd: "0.86 ± 0.043", piecewise_skew: "-0.66 ± 0.1",
    nonlinear_zlb_pct: "9.35 ± 0.5", nonlinear_sd: "0.94 ± 0.047", nonlinear_skew: "-1.20 ± 0.1"}
  phi_pi=10: {
    piecewise_zlb_pct: "2.91 ± 0.5", piecewise_sd: "1.69 ± 0.0845", piecewise_skew: "-0.13 ± 0.1",
    nonlinear_zlb_pct: "4.41 ± 0.5", nonlinear_sd: "1.72 ± 0.086", nonlinear_skew: "-0.14 ± 0.1"}

notes:
  - rows: [phi_pi=5, phi_pi=10]
    text: >
      The labels of the last two rows appear to be swapped. Each row is computed as labelled, and
      agrees with the other's printed values; see the alternative reading.
  - rows: [pibar=1]
    columns: [piecewise_zlb_pct]
    text: >
      We find the bound less often, though the other moments of this row replicate. On the chain the
      frequency moves in steps of more than a point, one for each node, so a small difference in the
      linearisation (levels or logs) could explain it. We have not confirmed that.
alternatives:
  swapped:
    note: The last two rows, each set beside the other's printed values.
    table: {<<: *table, except: [baseline, pibar=1], rename: {phi_pi=5: phi_pi=10, phi_pi=10: phi_pi=5}}
  Gaussian shocks:
    note: The discount factor follows its AR(1), and not the chain.
    table: {<<: *table, from: "moments[gaussian]", show: [zlb_pct]}
