format: 1
title: "The error that the numerical settings add to the nonlinear models"
caption: >
  Errors in the Euler equation and the Phillips curve are mean log10 along a simulation at our posterior
  mean, with Gauss–Hermite expectations. The baseline's finer grid is the paper's, of 37,632 nodes, for
  which its companion paper reports −4.25 and −3.10. The gap is the log likelihood on the finer grid
  less that on this profile's, over posterior draws. Its mean shifts the marginal likelihood. Its s.d.,
  which includes particle noise, bounds the shift in any posterior mean, in posterior standard
  deviations. Particle noise itself slows a chain, and does not change its target. The bank model's
  8 points for the discount factor are inferred from Figures 8, 12 and 13. With the baseline's 12, its chain reaches
  further, and solutions end sooner.
uses: [dynamics.steps.yaml]

steps:
  solved:
    for: {grid: {own: nonlinear, finer: finer}, economy: [baseline, bank]}
    at_mean: {rule: "${economy}_$grid", posterior: "$economy[nonlinear]"}
  paths:
    simulate:
      rule: solved
      periods: {quick: 1000, standard: 10000}
      burn_in: 100
      series: {at_bound: istar < rate}
      errors: {nodes: 5, equations: {euler: 1, phillips: 1}}
  errors:
    moments: {of: paths, euler: mean(log10(abs(euler))), phillips: mean(log10(abs(phillips)))}

  precise: {likelihood: {rule: solved, data: sample, filter: guided, particles: {quick: 256, standard: 2048}, burn_in: 25}}
  at_draws:
    for: {grid: [own, finer], economy: [baseline, bank]}
    log_likelihoods: {likelihood: precise, posterior: "$economy[nonlinear]", runs: {quick: 2, standard: 30}}
  gap: {compute: {of: "at_draws[finer]", with: {own: "at_draws[own]"}, gap: log_likelihood - own_log_likelihood}}
  grid_error: {moments: {of: gap, gap_mean: mean(gap), gap_sd: sd(gap)}}

  as_sampled:
    for: {economy: {baseline: 384, bank: 1024}}
    likelihood:
      rule: "solved[own]"
      data: sample
      filter: {standard: guided, paper: particle}
      particles: {quick: 128, standard: $economy, paper: 40000}
      burn_in: 25
  repeats: {log_likelihoods: {likelihood: as_sampled, runs: {quick: 5, standard: 50}}}
  noise: {moments: {of: repeats, noise: sd(log_likelihood)}}
  off_grid: {moments: {of: "filtered[nonlinear]", off_grid: 100*mean(off_grid)}}
  evidence:
    for: {economy: [baseline, bank]}
    compute: {of: "${economy}_marginal[nonlinear]", with: {other: "${economy}_marginal[constrained]"}, lead: log_ml - other_log_ml}

  # The bank model with 8 points for the discount factor, and with 12, at the same values.
  by_points:
    for: {points: {eight: bank_nonlinear, twelve: bank_twelve}}
    at_mean: {rule: $points, posterior: "bank[nonlinear]"}
  fit_by_points: {likelihood: {rule: by_points, data: sample, filter: guided, particles: {quick: 256, standard: 2048}, burn_in: 25}}
  draws_by_points: {log_likelihoods: {likelihood: fit_by_points, posterior: "bank[nonlinear]", runs: {quick: 4, standard: 30}}}
  twelve_gap:
    compute: {of: "draws_by_points[twelve]", with: {eight: "draws_by_points[eight]"}, gap: log_likelihood - eight_log_likelihood}
  twelve_error:
    moments:
      of: twelve_gap
      twelve_gap_mean: mean(gap)
      twelve_gap_sd: sd(gap)
      twelve_solved: {quick: 100*count(gap)/4, standard: 100*count(gap)/30}

table:
  - {from: errors, rows: "${column}_$grid", columns: economy}
  - {from: grid_error, rows: $column, columns: economy}
  - {from: twelve_error, rows: $column, columns: bank}
  - {from: noise, rows: $column, columns: economy}
  - {from: off_grid, rows: $column, columns: economy}
  - {from: evidence, show: [lead], rows: $column, columns: economy}
labels:
  euler_own: Euler error, this profile's grid
  phillips_own: Phillips error, this profile's grid
  euler_finer: Euler error, finer grid
  phillips_finer: Phillips error, finer grid
  gap_mean: Likelihood gap, mean
  gap_sd: Likelihood gap, s.d.
  twelve_gap_mean: Likelihood gap with 12 points for β, mean
  twelve_gap_sd: Likelihood gap with 12 points for β, s.d.
  twelve_solved: Draws that have a solution with 12 points, %
  noise: Particle noise in the log likelihood, s.d.
  off_grid: Filtered states off the grid, %
  lead: "log ML, nonlinear less constrained (paper: −0.2 and 17.6)"
  baseline: Baseline
  bank: With a bank
digits: {baseline: 2, bank: 2}
