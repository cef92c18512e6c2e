format: 1
title: "Beyond the notes: Table 2.1 for the methods that they go on to promise"
caption: >
  Errors in percent against the closed form. Projection uses 21 Chebyshev terms and 12 quadrature
  nodes. Parameterised expectations (PEA) use a cubic, and are averaged over four simulations.
uses: [burnside.steps.yaml]

steps:
  pea: {average: {of: "accuracy[simulated]", over: replication}}

table:
  - {from: accuracy, except: [first, simulated, curved, calmer], rows: case, columns: "${method}_$column"}
  - {from: pea, except: [curved, calmer], rows: case, columns: "pea_$column"}
labels:
  second_e1: Order 2, E1
  second_einf: E∞
  third_e1: Order 3, E1
  third_einf: E∞
  projection_e1: Projection, E1
  projection_einf: E∞
  pea_e1: PEA, E1
  pea_einf: E∞
  benchmark: Benchmark
  beta=0.5: β = 0.5
  beta=0.99: β = 0.99
  theta=-10: θ = −10
  theta=-5: θ = −5
  theta=0: θ = 0
  theta=0.5: θ = 0.5
  sigma=0.001: σ = 0.001
  sigma=0.1: σ = 0.1
  rho=0: ρ = 0
  rho=0.5: ρ = 0.5
  rho=0.9: ρ = 0.9
