# The New Keynesian model, shared by Table B and Figures A and B.
format: 1
paper: Guerrieri and Iacoviello (2014), OccBin appendix

steps:
  model:
    for:
      case:
        baseline: {}
        pibar=1: {pibar: 1, beta: 0.9891}
        phi_pi=5: {phi_pi: 5, phi_y: 0}
        phi_pi=10: {phi_pi: 10}
    model: {file: models/calvo.mod, set: $case}

  nonlinear:
    global:
      model: model
      basis: chebyshev
      grid:
        v: {from: 0, to: log(1.04), points: 7}
        b: &chain {method: tauchen, width: 3.5, points: 51}
  piecewise: {occbin: {model: model}}
  linear: {perturbation: {model: model}}

  # The discount factor is at the middle and the two ends of its chain.
  residuals:
    for:
      method: [nonlinear, piecewise, linear]
      discount: {low: -3.5, median: 0, high: 3.5}
    policy:
      rule: $method[baseline]
      over:
        v: {from: 0, to: log(1.04), points: 41}
        b: {at: log(beta) + $discount*sigma/sqrt(1 - rho^2)}
      series: {dispersion: exp(v(-1)), at_bound: z < 0 && r > z + 1e-12}
      errors: {chains: {b: *chain}, equations: {euler: exp(-c), costs: exp(x1), revenues: exp(x2)}}
  log_residuals:
    compute:
      of: residuals
      euler: log10(abs(euler) + 1e-16)
      costs: log10(abs(costs) + 1e-16)
      revenues: log10(abs(revenues) + 1e-16)
