# The baseline economy: its four rules, and their posteriors.
format: 1
uses: [data.steps.yaml]

steps:
  baseline_model: {model: {file: ../models/habit_zlb.mod}}

  baseline_unconstrained: {perturbation: {model: baseline_model}}
  baseline_constrained: {perturbation: {model: baseline_model, bounds: true}}
  baseline_piecewise: {occbin: {model: baseline_model, horizon: 64}}

  # Where a solution exists depends on how far the discount factor's chain reaches, so every profile
  # keeps its 12 points.
  baseline_nonlinear:
    global:
      model: baseline_model
      grid:
        c: {from: steady_state(c) - 0.04, to: steady_state(c) + 0.04, points: {quick: 2, standard: 4, paper: 7}}
        istar: {from: steady_state(istar) - 0.025, to: steady_state(istar) + 0.025, points: {quick: 5, standard: 11, paper: 7}}
        g: {points: {quick: 2, standard: 4, paper: 8}}
        beta: {points: 12}
        eps_i: {points: {quick: 2, standard: 5, paper: 8}, joins: {standard: istar, paper: null}}
      interpolate: policies
      tolerance: {standard: 1e-5, paper: 1e-7}
      max_iterations: {standard: 100, paper: 300}

  # The paper's own grid over the same range, for measuring what the one above costs.
  baseline_finer:
    global:
      model: baseline_model
      grid:
        c: {from: steady_state(c) - 0.04, to: steady_state(c) + 0.04, points: {quick: 2, standard: 7}}
        istar: {from: steady_state(istar) - 0.025, to: steady_state(istar) + 0.025, points: {quick: 5, standard: 7}}
        g: {points: {quick: 3, standard: 8}}
        beta: {points: 12}
        eps_i: {points: {quick: 3, standard: 8}}
      interpolate: policies
      tolerance: 1e-7
      max_iterations: 300

  # The paper runs a plain random walk. The other profiles climb a ladder from the Kalman posterior.
  baseline:
    for:
      model:
        nonlinear: {rule: baseline_nonlinear, data: sample, particles: 384, tuning: 400}
        constrained: {rule: baseline_constrained, data: sample, particles: 192, tuning: 300}
        unconstrained: {rule: baseline_unconstrained, data: sample, particles: 128, tuning: 50}
        unconstrained_2007: {rule: baseline_unconstrained, data: to_2007, particles: 128, tuning: 50}
        piecewise: {rule: baseline_piecewise, data: sample, particles: 256, tuning: 400}
    estimate:
      rule: $model.rule
      data: $model.data
      filter: {standard: guided, paper: particle}
      particles: {quick: 128, standard: $model.particles, paper: 40000}
      particle_burn_in: 25
      draws: {quick: 20, standard: 450, paper: 25000}
      max_draws: {quick: null, standard: 5000, paper: null}
      burn_in: {standard: 0, paper: null}
      thin: {standard: 1, paper: 100}
      prior_draws: {standard: 200, paper: 10000}
      tuning: {quick: 40, standard: $model.tuning, paper: 25000}
      random_walk: {standard: false, paper: true}
      ladder: {standard: [{rule: baseline_unconstrained, tuning: {quick: 500, standard: 1500}}], paper: null}

  # The unconstrained model under the filters that need no particles.
  baseline_exact:
    for:
      model:
        kalman: &smooth {filter: kalman, errors: true, method: nuts, tuning: 3000, draws: 600, thin: 1}
        kalman_no_me: {<<: *smooth, errors: false}
        inversion: {filter: inversion, errors: false, method: mcmc, tuning: 16000, draws: 4000, thin: 4}
    estimate:
      rule: baseline_unconstrained
      data: sample
      filter: $model.filter
      measurement_error: $model.errors
      method: {standard: $model.method, paper: mcmc}
      draws: {quick: 100, standard: $model.draws, paper: 25000}
      max_draws: {quick: null, standard: 30000, paper: null}
      thin: {quick: 1, standard: $model.thin, paper: 100}
      prior_draws: {quick: 200, standard: 1000, paper: 10000}
      tuning: {quick: 4000, standard: $model.tuning, paper: 30000}
      random_walk: {standard: false, paper: true}

  baseline_estimates: {summarise: {posterior: baseline, as: estimates}}
  baseline_marginal: {summarise: {posterior: baseline, as: marginal_likelihood}}
  baseline_densities: {summarise: {posterior: baseline, as: densities}}
