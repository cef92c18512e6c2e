# The borrowing model and its solutions, shared by Tables C, D and E and Figures C and D.
format: 1
paper: Guerrieri and Iacoviello (2014), OccBin appendix

steps:
  model:
    for:
      case:
        baseline: {}
        m=2: {m: 2}
        gamma=2: {gamma: 2}
        sigma=0.0196: {sigma: 0.0196}
        beta=0.948: {beta: 0.948}
        m=1.5: {m: 1.5}
        m=4/3: {m: 1.3333333333333333}
    model: {file: models/borrowing.mod, set: $case}

  household:
    planner:
      model: model
      control: b
      max: m*y
      consumption: c
      utility: ifelse(gamma == 1, log(consumption), (consumption^(1-gamma) - 1)/(1-gamma))
      discount: beta

  nonlinear:
    dynamic_programming:
      problem: household
      grid:
        # Debt runs from far below the limit to just above its highest value.
        b: &debt
          from: m*exp(-9*sigma/sqrt(1 - rho^2))
          to: m*exp(3.5*sigma/sqrt(1 - rho^2))
          points: {quick: 101, standard: 401, paper: 75000}
        y: &income {method: tauchen, width: 3, points: {quick: 31, standard: 101, paper: 201}}

  occbin: {occbin: {model: model}}
  first_order: {perturbation: {model: model}}

  # The two approximations set debt. Income is exactly log-normal, and the budget gives consumption.
  piecewise: {enforce: {problem: household, rule: occbin}}
  linear: {enforce: {problem: household, rule: first_order}}

  cost:
    for: {method: [piecewise, linear]}
    welfare:
      problem: household
      rule: $method
      against: nonlinear
      grid:
        b: {<<: *debt, points: {quick: 101, standard: 201, paper: 801}}
        y: *income
