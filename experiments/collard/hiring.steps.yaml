# The firm with asymmetric adjustment costs, shared by Figures 2.2 and 2.3.
format: 1
paper: Collard, Lecture Notes 2

steps:
  model: {model: {file: ../models/hiring.mod}}
  exact: {global: {model: model, grid: {w: {points: 9}}}}
  linear: {perturbation: {model: model}}
  rules:
    for: {method: [exact, linear]}
    policy: {rule: $method, over: {w: {from: 0.91, to: 1.5, points: 237}}}
