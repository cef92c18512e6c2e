format: 1
title: "Beyond the paper: the OccBin model estimated with the particle filter, beside Table 2"
caption: The paper calls this too costly to do.
uses: [baseline.steps.yaml]

table:
  - {from: baseline_estimates, except: [unconstrained, unconstrained_2007], show: [mean], rows: parameter, columns: model}
  - {from: "baseline_estimates[piecewise]", show: [p05, p95], rows: parameter, columns: "piecewise_$column"}
  - {from: baseline_marginal, except: [unconstrained, unconstrained_2007], rows: $column, columns: model}
labels:
  varphi: φ
  phi_pi: φπ
  phi_c: φc
  gbar: mean g
  pibar: mean π
  rho_g: ρg
  rho_beta: ρβ
  rho_i: ρi
  sigma_g: σε
  sigma_beta: συ
  sigma_i: σν
  log_ml: log ML
  nonlinear: Nonlinear
  constrained: Constrained linear
  piecewise: OccBin
  piecewise_p05: 5%
  piecewise_p95: 95%
digits: {varphi: 1, gbar: 4, pibar: 4, sigma_g: 4, sigma_beta: 4, sigma_i: 4, log_ml: 2}
