# Burnside's asset-pricing model under every method, beside its closed form.
format: 1
paper: Collard, Lecture Notes 2

steps:
  model:
    for:
      case:
        benchmark: {}
        beta=0.5: {beta: 0.5}
        beta=0.99: {beta: 0.99}
        theta=-10: {theta: -10}
        theta=-5: {theta: -5}
        theta=0: {theta: 0}
        theta=0.5: {theta: 0.5}
        sigma=0.001: {sigma: 0.001}
        sigma=0.1: {sigma: 0.1}
        rho=0: {rho: 0}
        rho=0.5: {rho: 0.5}
        rho=0.9: {rho: 0.9}
        curved: {theta: -5, rho: 0.5}
        calmer: {theta: -5, rho: 0.5, sigma: 0.0261}
    model: {file: ../models/burnside.mod, set: $case}

  first: {perturbation: {model: model}}
  second: {perturbation: {model: model, order: 2}}
  third: {perturbation: {model: model, order: 3}}
  projection:
    global:
      model: model
      basis: chebyshev
      grid: {x: {method: tauchen_hussey, width: 8, points: 21, nodes: 12}}
  simulated:
    for: {replication: [1, 2, 3, 4]}
    simulated_expectations:
      model: model
      grid: {x: {method: tauchen, width: 5, points: 4}}
      periods: {quick: 10000, standard: 50000, paper: 1000000}

  # 3.8906 standard deviations hold 99.99% of x. The series is equation 2.8, cut at 800 terms.
  rules:
    for: {method: [first, second, third, projection, simulated]}
    policy:
      rule: $method
      over:
        x:
          from: xbar - 3.8906*sigma_eps/sqrt(1 - rho^2)
          to: xbar + 3.8906*sigma_eps/sqrt(1 - rho^2)
          points: 1001
      series:
        y: y
        exact: >
          series(i, 1, 800, exp(
            i*log(beta) + theta*xbar*i
            + (theta*sigma_eps/(1-rho))^2/2
              * (i - 2*rho*(1 - rho^i)/(1-rho) + rho^2*(1 - rho^(2*i))/(1 - rho^2))
            + theta*rho*(1 - rho^i)/(1-rho)*(x - xbar)))
  accuracy:
    moments: {of: rules, e1: 100*mean(abs(y/exact - 1)), einf: 100*max(abs(y/exact - 1))}
