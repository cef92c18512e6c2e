# Steps that the table and the figure share. Each runs once.
format: 1
paper: My paper

steps:
  model: {model: {file: model.mod}}
  linear: {perturbation: {model: model}}
  piecewise: {occbin: {model: model}}
  nonlinear: {global: {model: model, grid: {demand: {method: tauchen, width: 4, points: 81}}}}
