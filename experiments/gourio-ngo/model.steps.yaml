# The whole model, by cubic-spline collocation with 5 × 5 Tauchen–Hussey nodes.
format: 1
paper: Gourio and Ngo (2020), online appendix

steps:
  model:
    for: {aversion: {low: {alpha: 0}, high: {alpha: -190}}}
    model: {file: ../models/risk_premia.mod, set: $aversion}
  rule:
    global:
      model: model
      basis: cubic
      grid:
        xi: {method: tauchen_hussey, nodes: 5, width: 7, points: {quick: 21, standard: 101, paper: 141}}
        Z: {method: tauchen_hussey, nodes: 5, width: 5, points: {quick: 9, standard: 15, paper: 51}}
