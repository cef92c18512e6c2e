format: 1
paper: Bianchi (2011)

steps:
  model:
    for: {economy: {decentralised: {planner: 0}, planner: {planner: 1}}}
    model: {file: ../models/overborrowing.mod, set: $economy}
  income: {markov_chain: {model: model, points: 4}}
  rule:
    global:
      model: model
      markov: income
      grid: {b: {from: -1.02, to: -0.2, points: {quick: 200, standard: 800}}}
  # Ten simulations of the paper's length, on the same shocks in both economies.
  paths:
    simulate:
      rule: rule
      paths: 10
      periods: {quick: 2000, standard: 79000}
      common_shocks: income
      series:
        b: b
        yT: yT
        yN: yN
        eT: eT
        eN: eN
        C: C
        V: V
        binds: 1 - slack
        outflow: b - b(-1)
        Y: yT + p*yN
        P: (omega^(1/(1 + eta)) + (1 - omega)^(1/(1 + eta))*p^(eta/(1 + eta)))^((1 + eta)/eta)
        CA: 100*outflow/Y
        TB: 100*(yT - cT)/Y
  means: {moments: {of: paths, C: mean(C), P: mean(P), sudden: mean(outflow) + sd(outflow)}}
  # Both economies' crises are judged by the decentralised one's threshold.
  marked: {compute: {of: paths, with: {free: "means[decentralised]"}, crisis: binds*(outflow > free_sudden)}}
