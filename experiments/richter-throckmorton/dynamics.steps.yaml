# Filtered states and impulse responses, shared by the figures and Table 3.
format: 1
uses: [baseline.steps.yaml, bank.steps.yaml]

steps:
  # Each model at its own posterior mean. OccBin takes the nonlinear model's, as in the paper.
  fitted:
    for:
      model: {nonlinear: nonlinear, constrained: constrained, unconstrained: unconstrained, piecewise: nonlinear}
      economy: [baseline, bank]
    at_mean: {rule: "${economy}_$model.label", posterior: "$economy[$model]"}

  detailed:
    likelihood:
      rule: fitted
      data: sample
      filter: particle
      particles: {quick: 2048, standard: 4096, paper: 40000}
      burn_in: 25

  # Medians over posterior draws. Observables are in points at an annual rate.
  filtered:
    for: {model: [nonlinear, constrained, unconstrained], economy: [baseline, bank]}
    filter:
      likelihood: detailed
      posterior: $economy
      runs: {quick: 6, standard: 60, paper: 1000}
      series: &series
        technology: sigma_g*eps_g
        discount: sigma_beta*eps_beta
        policy: sigma_i*eps_i
  filtered_at_mean:
    filter: {likelihood: detailed, runs: {quick: 2, standard: 8}, series: *series}

  # Shocks less the nonlinear model's, in that model's standard deviations.
  gaps:
    for: {model: [constrained, unconstrained]}
    compute:
      of: filtered
      with: {nl: "filtered[nonlinear]"}
      <<: &gaps
        technology: (technology - nl_technology)/nl_sigma_g
        discount: (discount - nl_discount)/nl_sigma_beta
        policy: (policy - nl_policy)/nl_sigma_i
      density: density - nl_density
  piecewise_gaps:
    compute: {of: "filtered_at_mean[piecewise]", with: {nl: "filtered_at_mean[nonlinear]"}, <<: *gaps}

  responses:
    for: {shock: [eps_g, eps_i, eps_beta, eps_psi]}
    girf:
      rule: fitted
      shock: $shock
      size: 2
      periods: 10
      paths: {quick: 1000, standard: 10000}
      start: {from: "filtered[nonlinear]", at: 2008-10-01}
      series: {growth: 400*dy, inflation: 400*infl, notional: 400*istar}
