format: 1
title: "Table E: utility cost of the solution method in the model with a borrowing constraint"
caption: >
  The subsidy to consumption that makes each rule as good as dynamic programming, from the
  non-stochastic steady state, by policy evaluation on a grid. The alternative readings were found by
  looking for a match with the printed row.
uses: [borrowing.steps.yaml]

table: {from: cost, except: [m=1.5, m=4/3], rows: case, columns: "${method}_$column"}
labels:
  baseline: Baseline
  m=2: High debt limit, m = 2
  gamma=2: High risk aversion, γ = 2
  sigma=0.0196: High uncertainty, σ = 0.0196
  beta=0.948: Low impatience, β = 0.948
  piecewise_pct: Piecewise linear, %
  piecewise_one_in: $1 every
  linear_pct: First order, %
  linear_one_in: $1 every
digits: {piecewise_pct: 4, linear_pct: 4}

published:
  baseline: {piecewise_one_in: "149280 ± 7464", linear_one_in: "30731 ± 1536.55"}
  m=2: {piecewise_one_in: "77444 ± 3872.2", linear_one_in: "14082 ± 704.1"}
  gamma=2: {piecewise_one_in: "44140 ± 2207", linear_one_in: "7657 ± 382.85"}
  sigma=0.0196: {piecewise_one_in: "41233 ± 2061.65", linear_one_in: "8650 ± 432.5"}
  beta=0.948: {piecewise_one_in: "102989 ± 5149.45", linear_one_in: "17812 ± 890.6"}

notes:
  - rows: [m=2]
    text: >
      At m = 2 both costs are about three times those printed, while every other row replicates. The
      printed row is near our result for m = 4/3, so it may use a lower limit than
      its label says.
alternatives:
  m = 1.5:
    note: The high-debt-limit row with a limit of 1.5 years of income.
    table: {from: "cost[m=1.5]", rows: m=2, columns: "${method}_$column"}
  m = 4/3:
    note: The same with a limit of 4/3. That value was found by looking for a match.
    table: {from: "cost[m=4/3]", rows: m=2, columns: "${method}_$column"}
