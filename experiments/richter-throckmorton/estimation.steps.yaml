# Every posterior, for the baseline economy and for the one with a bank.
format: 1
uses: [data.steps.yaml]

steps:
  model:
    for: {economy: {baseline: habit_zlb, bank: bank_zlb}}
    model: {file: ../models/$economy.mod}

  unconstrained: {perturbation: {model: model}}
  constrained: {perturbation: {model: model, bounds: true}}
  piecewise: {occbin: {model: model, horizon: 64}}

  # Where a solution exists depends on how far the discount factor's chain reaches, so every profile
  # keeps its 12 points. The paper gives no grid for the bank, so that one is ours.
  nonlinear:
    for:
      economy:
        baseline:
          c: &c {from: steady_state(c) - 0.04, to: steady_state(c) + 0.04, points: {quick: 2, standard: 4, paper: 7}}
          istar: &istar {from: steady_state(istar) - 0.025, to: steady_state(istar) + 0.025, points: {quick: 5, standard: 7}}
          g: {points: {quick: 2, standard: 4, paper: 8}}
          beta: {points: 12}
          eps_i: {points: {quick: 2, standard: 5, paper: 8}}
        bank:
          c: {points: 1}
          debt: &debt
            from: steady_state(debt) - 1.8/gamma0
            to: steady_state(debt) + 0.9/gamma0
            points: {quick: 3, standard: 5, paper: 7}
          carry: &carry
            from: steady_state(carry) - 0.02
            to: steady_state(carry) + 0.015
            points: {quick: 3, standard: 5, paper: 7}
          g: {points: {quick: 2, standard: 3, paper: 5}}
          beta: {points: 12}
          psi: {points: {quick: 4, standard: 7, paper: 9}}
          eps_i: {points: {quick: 2, standard: 3, paper: 5}}
    global: &solver
      model: model
      grid: $economy
      interpolate: policies
      tolerance: {standard: 1e-5, paper: 1e-7}
      max_iterations: {standard: 100, paper: 300}

  # For measuring what the coarser grids above cost.
  finer:
    for:
      economy:
        baseline:
          c: {<<: *c, points: {quick: 2, standard: 7}}
          istar: {<<: *istar, points: {quick: 5, standard: 7}}
          g: {points: {quick: 3, standard: 8}}
          beta: {points: 12}
          eps_i: {points: {quick: 3, standard: 8}}
        bank:
          c: {points: 1}
          debt: {<<: *debt, points: {quick: 3, standard: 7}}
          carry: {<<: *carry, points: {quick: 3, standard: 7}}
          g: {points: {quick: 3, standard: 5}}
          beta: {points: 12}
          psi: {points: {quick: 4, standard: 9}}
          eps_i: {points: {quick: 3, standard: 5}}
    global: {<<: *solver, tolerance: 1e-7, max_iterations: 300}

  exact:
    for:
      model:
        kalman: {rule: unconstrained, data: sample, filter: kalman}
        kalman_2007: {rule: unconstrained, data: to_2007, filter: kalman}
        kalman_no_me: {rule: unconstrained, data: sample, filter: kalman, measurement_error: false}
        inversion: {rule: unconstrained, data: sample, filter: inversion}
    likelihood: $model
  exact_sampler:
    tune:
      likelihood: exact
      prior_draws: {quick: 200, standard: 1000, paper: 10000}
      draws: {quick: 10000, standard: 30000}
      random_walk: {standard: false, paper: true}

  particle:
    for:
      model:
        nonlinear: {rule: nonlinear, data: sample}
        constrained: {rule: constrained, data: sample}
        unconstrained: {rule: unconstrained, data: sample}
        unconstrained_2007: {rule: unconstrained, data: to_2007}
        piecewise: {rule: piecewise, data: sample}
    likelihood:
      rule: $model.rule
      data: $model.data
      filter: particle
      particles: {quick: 256, standard: 1024, paper: 40000}
      burn_in: 25
  # The Kalman posterior only screens proposals. The particle likelihood accepts or rejects each one.
  # With a bank, the nonlinear posterior lies far from Kalman's, and along the edge of the region
  # that has solutions. It needs more tuning and longer chains.
  particle_sampler:
    for:
      model:
        nonlinear: {screen: kalman, draws: $economy}
        constrained: &usual {screen: kalman, draws: 750}
        unconstrained: *usual
        unconstrained_2007: {<<: *usual, screen: kalman_2007}
        piecewise: *usual
      economy: {baseline: 750, bank: 2500}
    tune:
      quick: {likelihood: particle, surrogate: "exact_sampler[$model.screen]", draws: 50, surrogate_steps: 10}
      standard: {likelihood: particle, surrogate: "exact_sampler[$model.screen]", draws: $model.draws}
      paper: {likelihood: particle, prior_draws: 10000, draws: 25000, random_walk: true}

  chains:
    for:
      model: &models
        nonlinear: &nonlinear
          sampler: particle_sampler
          draws: {quick: 20, standard: $economy, paper: 25000}
          thin: {standard: 1, paper: 100}
        constrained: &costly {<<: *nonlinear, draws: {quick: 20, standard: 500, paper: 25000}}
        unconstrained: *costly
        unconstrained_2007: *costly
        piecewise: *costly
        kalman: &cheap
          sampler: exact_sampler
          draws: {quick: 500, standard: 10000, paper: 25000}
          thin: {quick: 5, standard: 10, paper: 100}
        kalman_no_me: *cheap
        inversion: *cheap
      chain: [1, 2, 3, 4]
      economy: {baseline: 500, bank: 1200}
    chain: $model
  posterior:
    for: {model: *models}
    posterior: {sampler: $model.sampler, chains: chains, over: chain}

  estimates: {summarise: {posterior: posterior, as: estimates}}
  priors: {summarise: {posterior: "posterior[unconstrained]", as: priors}}
  marginal: {summarise: {posterior: posterior, as: marginal_likelihood}}
  diagnostics: {summarise: {posterior: posterior, as: diagnostics}}
  draws: {summarise: {posterior: posterior, as: draws}}
  densities: {summarise: {posterior: posterior, as: densities}}

  # Another reading of the sample to 2007.
  rescaled: {likelihood: {rule: unconstrained, data: to_2007, filter: kalman, error_share: 0.1}}
  rescaled_sampler: {tune: {likelihood: rescaled, prior_draws: 200, draws: {quick: 2000, standard: 20000}}}
  rescaled_chains: {for: {chain: [1, 2, 3, 4]}, chain: {<<: *cheap, sampler: rescaled_sampler}}
  rescaled_posterior: {posterior: {sampler: rescaled_sampler, chains: rescaled_chains, over: chain}}
  rescaled_estimates: {summarise: {posterior: rescaled_posterior, as: estimates}}
