# The economy with a bank: its four rules, and their posteriors.
format: 1
uses: [data.steps.yaml]

steps:
  bank_model: {model: {file: ../models/bank_zlb.mod}}

  bank_unconstrained: {perturbation: {model: bank_model}}
  bank_constrained: {perturbation: {model: bank_model, bounds: true}}
  bank_piecewise: {occbin: {model: bank_model, horizon: 64}}

  # The paper gives no grid for this model, so this one is ours. As in the baseline economy, the
  # discount factor keeps 12 points at every profile. Debt and the rate span their filtered values;
  # at about twice that range there is no solution.
  bank_nonlinear:
    global:
      model: bank_model
      grid:
        c: {points: 1}
        debt: {from: steady_state(debt) - 2.2/gamma0, to: steady_state(debt) + 1.1/gamma0, points: {quick: 3, standard: 5, paper: 7}}
        carry: {from: steady_state(carry) - 0.022, to: steady_state(carry) + 0.018, points: {quick: 3, standard: 5, paper: 7}}
        g: {points: {quick: 2, standard: 5, paper: 7}}
        beta: {points: 12}
        psi: {points: {quick: 4, standard: 7, paper: 9}}
        eps_i: {points: {quick: 2, standard: 3, paper: 5}}
      interpolate: policies
      tolerance: {standard: 1e-5, paper: 1e-7}
      max_iterations: {standard: 100, paper: 300}

  # More points, whose chains reach every filtered state, for measuring what the grid above costs.
  bank_finer:
    global:
      model: bank_model
      grid:
        c: {points: 1}
        debt: {from: steady_state(debt) - 2.2/gamma0, to: steady_state(debt) + 1.1/gamma0, points: {quick: 3, standard: 7}}
        carry: {from: steady_state(carry) - 0.022, to: steady_state(carry) + 0.018, points: {quick: 3, standard: 7}}
        g: {points: {quick: 3, standard: 7}}
        beta: {points: 12}
        psi: {points: {quick: 4, standard: 9}}
        eps_i: {points: {quick: 3, standard: 5}}
      interpolate: policies
      tolerance: 1e-7
      max_iterations: 300

  # The nonlinear posterior lies far from the Kalman one that screens its proposals, and along the
  # edge of the region that has solutions. It needs more tuning and longer chains, and each of its
  # draws is so costly that the standard profile runs only two.
  bank:
    for:
      model:
        nonlinear: {rule: bank_nonlinear, data: sample, tuning: 2500, draws: 2400, chains: 2}
        constrained: {rule: bank_constrained, data: sample, tuning: 750, draws: 1000, chains: 4}
        unconstrained: {rule: bank_unconstrained, data: sample, tuning: 750, draws: 1000, chains: 4}
        unconstrained_2007: {rule: bank_unconstrained, data: to_2007, tuning: 750, draws: 1000, chains: 4}
    estimate:
      rule: $model.rule
      data: $model.data
      filter: particle
      particles: {quick: 256, standard: 1024, paper: 40000}
      particle_burn_in: 25
      draws: {quick: 20, standard: $model.draws, paper: 25000}
      chains: {quick: 4, standard: $model.chains, paper: 4}
      thin: {standard: 1, paper: 100}
      prior_draws: {quick: 200, standard: 1000, paper: 10000}
      tuning: {quick: 250, standard: $model.tuning, paper: 25000}
      random_walk: {standard: false, paper: true}
      surrogate: {standard: bank_unconstrained, paper: null}
      surrogate_tuning: {quick: 10000, standard: 30000, paper: null}

  bank_marginal: {summarise: {posterior: bank, as: marginal_likelihood}}
