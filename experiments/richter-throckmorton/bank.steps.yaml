# The economy with a bank: its four rules, and their posteriors.
format: 1
uses: [data.steps.yaml]

steps:
  bank_model: {model: {file: ../models/bank_zlb.mod}}

  bank_unconstrained: {perturbation: {model: bank_model}}
  bank_constrained: {perturbation: {model: bank_model, bounds: true}}
  bank_piecewise: {occbin: {model: bank_model, horizon: 64}}

  # The paper gives no grid for this model. The 8 points for the discount factor and the 9 for debt are
  # inferred: with them, the responses and the filtered shocks at the printed means are those of Figures
  # 8, 12 and 13. The rest is ours. Debt and the rate span their filtered values; at about twice that
  # range there is no solution.
  bank_nonlinear:
    global: &solved
      model: bank_model
      grid: &grid
        c: {points: 1}
        debt: &debt {from: steady_state(debt) - 2.2/gamma0, to: steady_state(debt) + 1.1/gamma0, points: {quick: 5, standard: 9}}
        carry: &carry {from: steady_state(carry) - 0.022, to: steady_state(carry) + 0.018, points: {quick: 4, standard: 7, paper: 13}}
        g: {points: {quick: 2, standard: 5, paper: 7}}
        beta: {points: 8}
        psi: {points: {quick: 4, standard: 7, paper: 9}}
        eps_i: {points: {quick: 2, standard: 3, paper: 5}, joins: carry}
      coarse: {debt: 5, carry: 4, g: 2, psi: 4}
      interpolate: policies
      tolerance: {standard: 1e-5, paper: 1e-7}
      max_iterations: {standard: 100, paper: 300}

  # The middle rung of the sampler's ladder. It only shapes the proposals.
  bank_rough:
    global:
      <<: *solved
      grid: {<<: *grid, g: {points: 2}, psi: {points: {quick: 4, standard: 5}}}
      tolerance: 3e-4

  # For measuring what the grid costs: more points, whose chains reach every filtered state; and the 12
  # points that the baseline economy has for the discount factor.
  bank_finer:
    global:
      <<: *solved
      grid:
        <<: *grid
        debt: {<<: *debt, points: {quick: 6, standard: 13}}
        carry: {<<: *carry, points: {quick: 5, standard: 13}}
        g: {points: {quick: 3, standard: 7}}
        psi: {points: {quick: 4, standard: 9}}
        eps_i: {points: {quick: 3, standard: 5}, joins: carry}
      tolerance: 1e-7
      max_iterations: 300
  bank_twelve: {global: {<<: *solved, grid: {<<: *grid, beta: {points: 12}}}}

  # The paper runs a plain random walk. The other profiles climb a ladder from the Kalman posterior. The
  # nonlinear posterior lies far from that one, so it has a rung in between.
  bank:
    for:
      model:
        nonlinear:
          rule: bank_nonlinear
          data: sample
          particles: 1024
          ladder:
            - &kalman {rule: bank_unconstrained, tuning: {quick: 500, standard: 1500}}
            - {rule: bank_rough, tuning: {quick: 300, standard: 4500}, particles: {quick: 128, standard: 512}}
          paths: 3
          tuning: 100
          draws: 700
        constrained: &linear
          {rule: bank_constrained, data: sample, particles: 256, ladder: [*kalman], paths: 2, tuning: 500, draws: 450}
        unconstrained: {<<: *linear, rule: bank_unconstrained, particles: 192, tuning: 60}
        unconstrained_2007: {<<: *linear, rule: bank_unconstrained, data: to_2007, particles: 192, tuning: 60}
    estimate:
      rule: $model.rule
      data: $model.data
      filter: {standard: guided, paper: particle}
      particles: {quick: 128, standard: $model.particles, paper: 40000}
      particle_burn_in: 25
      draws: {quick: 20, standard: $model.draws, paper: 25000}
      max_draws: {quick: null, standard: 5000, paper: null}
      burn_in: {standard: 0, paper: null}
      thin: {standard: 1, paper: 100}
      prior_draws: {standard: 200, paper: 10000}
      tuning: {quick: 40, standard: $model.tuning, paper: 25000}
      random_walk: {standard: false, paper: true}
      ladder: {standard: $model.ladder, paper: null}
      surrogate_steps: {standard: $model.paths, paper: null}

  bank_marginal: {summarise: {posterior: bank, as: marginal_likelihood}}
