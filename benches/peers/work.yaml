# What the benchmark times. It reads each step's seconds from run.json.
format: 1
title: Benchmark
steps:
  data: {data: {file: us_observables.csv}}
  model: {model: {file: habit.mod}}
  linear: {perturbation: {model: model}}
  kalman: {likelihood: {rule: linear, data: data, filter: kalman}}
  sampler: {tune: {likelihood: kalman, draws: 8000}}
  chain: {for: {draws: [2000, 20000], copy: [1]}, chain: {sampler: sampler, draws: $draws, burn_in: 0, thin: 100}}
  posterior: {posterior: {sampler: sampler, chains: chain, over: copy}}
  diagnostics: {summarise: {posterior: posterior, as: diagnostics}}

  second: {perturbation: {model: model, order: 2, pruned: false}}

  # At the paper's nonlinear estimates, on its grid.
  bounded:
    model:
      file: habit_zlb.mod
      set: {
        varphi: 96.4641, h: 0.4633, phi_pi: 4.0783, phi_c: 1.4641, gbar: 1.0038, pibar: 1.0061,
        rho_g: 0.195, rho_beta: 0.9029, rho_i: 0.8145, sigma_g: 0.0097, sigma_beta: 0.0021, sigma_i: 0.002}
  global:
    global:
      model: bounded
      interpolate: policies
      tolerance: 1e-7
      grid:
        c: {from: steady_state(c) - 0.04, to: steady_state(c) + 0.04, points: 7}
        istar: {from: steady_state(istar) - 0.025, to: steady_state(istar) + 0.025, points: 7}
        g: {points: 8}
        beta: {points: 12}
        eps_i: {points: 8}
  occbin: {occbin: {model: bounded, horizon: 64}}

  particle:
    for:
      case:
        second: {rule: second, filter: bootstrap, particles: 40000}
        global: {rule: global, filter: particle, particles: 40000}
        more: {rule: global, filter: particle, particles: 400000}
        occbin: {rule: occbin, filter: particle, particles: 40000}
    likelihood: {rule: $case.rule, data: data, filter: $case.filter, particles: $case.particles}
  filtered: {log_likelihoods: {likelihood: particle, runs: 1}}

  paths: {for: {periods: [200000, 2000000]}, simulate: {rule: occbin, periods: $periods, burn_in: 0, series: {dy: dy}}}
  mean: {moments: {of: paths, dy: mean(dy)}}

table:
  - {from: filtered}
  - {from: diagnostics, show: [draws]}
  - {from: mean}
