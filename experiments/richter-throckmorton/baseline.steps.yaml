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
        istar: {from: steady_state(istar) - 0.025, to: steady_state(istar) + 0.025, points: {quick: 5, standard: 7}}
        g: {points: {quick: 2, standard: 4, paper: 8}}
        beta: {points: 12}
        eps_i: {points: {quick: 2, standard: 5, paper: 8}}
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

  # The paper runs a plain random walk. The other profiles screen proposals with the Kalman posterior.
  baseline:
    for:
      model:
        nonlinear: {rule: baseline_nonlinear, data: sample, draws: 1000}
        constrained: {rule: baseline_constrained, data: sample, draws: 500}
        unconstrained: {rule: baseline_unconstrained, data: sample, draws: 500}
        unconstrained_2007: {rule: baseline_unconstrained, data: to_2007, draws: 500}
        piecewise: {rule: baseline_piecewise, data: sample, draws: 800}
    estimate:
      rule: $model.rule
      data: $model.data
      filter: particle
      particles: {quick: 256, standard: 1024, paper: 40000}
      particle_burn_in: 25
      draws: {quick: 20, standard: $model.draws, paper: 25000}
      thin: {standard: 1, paper: 100}
      prior_draws: {quick: 200, standard: 1000, paper: 10000}
      tuning: {quick: 50, standard: 750, paper: 25000}
      random_walk: {standard: false, paper: true}
      surrogate: {standard: baseline_unconstrained, paper: null}
      surrogate_tuning: {quick: 10000, standard: 30000, paper: null}

  # The unconstrained model under the filters that need no particles.
  baseline_exact:
    for:
      model:
        kalman: {filter: kalman, errors: true}
        kalman_no_me: {filter: kalman, errors: false}
        inversion: {filter: inversion, errors: false}
    estimate:
      rule: baseline_unconstrained
      data: sample
      filter: $model.filter
      measurement_error: $model.errors
      draws: {quick: 500, standard: 10000, paper: 25000}
      thin: {quick: 5, standard: 10, paper: 100}
      prior_draws: {quick: 200, standard: 1000, paper: 10000}
      tuning: {quick: 10000, standard: 30000}
      random_walk: {standard: false, paper: true}

  baseline_estimates: {summarise: {posterior: baseline, as: estimates}}
  baseline_marginal: {summarise: {posterior: baseline, as: marginal_likelihood}}
  baseline_densities: {summarise: {posterior: baseline, as: densities}}
