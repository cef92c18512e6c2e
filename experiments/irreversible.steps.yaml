# The model with a floor on investment, shared by Table A and footnote 1.
format: 1
paper: Guerrieri and Iacoviello (2014), OccBin appendix

steps:
  model:
    for:
      case:
        baseline: {}
        gamma=1: {gamma: 1}
        gamma=3: {gamma: 3}
        gamma=4: {gamma: 4}
        gamma=5: {gamma: 5}
        beta=0.98: {beta: 0.98}
        beta=0.94: {beta: 0.94}
        phi=0: {phi: 0}
    model: {file: models/irreversible.mod, set: $case}

  # A rule sets investment. One that set capital or consumption would break the true floor.
  planner:
    planner:
      model: model
      control: i
      min: log(phi) + steady_state(i)
      consumption: exp(c)
      utility: ifelse(gamma == 1, log(consumption), (consumption^(1-gamma) - 1)/(1-gamma))
      discount: beta

  nonlinear:
    dynamic_programming:
      problem: planner
      grid:
        k: &capital
          from: steady_state(k) + log(ifelse(phi == 0, 0.7, 0.9))
          to: steady_state(k) + log(ifelse(phi == 0, 1.4, 1.5))
          points: {quick: 151, standard: 401, paper: 75000}
        a: &technology {method: tauchen, width: 3, points: {quick: 31, standard: 51, paper: 201}}

  piecewise: {occbin: {model: model}}
  constant_capital: {enforce: {problem: planner, control: log(delta) + k(-1)}}

  cost:
    for: {method: [piecewise, constant_capital]}
    welfare:
      problem: planner
      rule: $method
      against: nonlinear
      grid:
        k: {<<: *capital, points: {standard: 201, paper: 801}}
        a: *technology

  projection:
    global: {model: "model[baseline]", basis: chebyshev, grid: {k: {<<: *capital, points: 7}, a: *technology}}
  coarse:
    for: {points: [6, 11, 21, 41]}
    dynamic_programming: {problem: "planner[baseline]", grid: {k: {<<: *capital, points: $points}, a: *technology}}
  coarse_cost:
    welfare:
      problem: planner[baseline]
      rule: coarse
      against: projection
      grid: {k: {<<: *capital, points: 201}, a: *technology}
