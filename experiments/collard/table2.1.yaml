format: 1
title: "Table 2.1: accuracy of the linear approximation to the price-dividend ratio"
caption: The mean and the largest error, in percent, over a uniform grid that holds 99.99% of dividend growth.
uses: [burnside.steps.yaml]

table: {from: "accuracy[first]", except: [curved, calmer], rows: case}
labels:
  e1: E1
  einf: E∞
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

published:
  benchmark: {e1: "1.43 ± 0.0715", einf: "1.46 ± 0.073"}
  beta=0.5: {e1: "0.24 ± 0.012", einf: "0.26 ± 0.013"}
  beta=0.99: {e1: "2.92 ± 0.146", einf: "2.94 ± 0.147"}
  theta=-10: {e1: "23.53 ± 1.1765", einf: "24.47 ± 1.2235"}
  theta=-5: {e1: "8.57 ± 0.4285", einf: "8.85 ± 0.4425"}
  theta=0: {e1: "0.50 ± 0.025", einf: "0.51 ± 0.0255"}
  theta=0.5: {e1: "0.29 ± 0.0145", einf: "0.29 ± 0.0145"}
  sigma=0.001: {e1: "0.01 ± 0.01", einf: "0.03 ± 0.01"}
  sigma=0.1: {e1: "11.70 ± 0.585", einf: "11.72 ± 0.586"}
  rho=0: {e1: "1.57 ± 0.0785", einf: "1.57 ± 0.0785"}
  rho=0.5: {e1: "5.52 ± 0.276", einf: "6.76 ± 0.338"}
  rho=0.9: {e1: "37.50 ± 1.875", einf: "118.94 ± 5.947"}

notes:
  - rows: [theta=0]
    text: With θ = 0 the ratio is a constant, so the linear rule is exact. The printed errors cannot be for θ = 0.
  - rows: [sigma=0.001]
    text: The error shrinks with σ², so the benchmark's 1.46 becomes 0.001 here. The printed value is far larger.
  - rows: [rho=0]
    text: >
      With ρ = 0 the ratio is a constant, B/(1 − B), where B = β·exp(θ·x̄ + θ²σ²/2). That closed form gives
      our 1.85, not the printed 1.57.
  - rows: [theta=-5]
    text: >
      The same code replicates the benchmark and θ = −10, on either side of this case. The printed
      values are about 7% lower, and we have not found the cause.
  - rows: [rho=0.9]
    text: At this persistence the errors depend strongly on the width of the interval, which the notes give only as 99.99%.
