format: 1
title: "Footnote 1: the welfare gap between dynamic programming and projection"
caption: >
  The subsidy that makes dynamic programming as good as Chebyshev collocation of order 6, in the
  baseline model with a floor on investment. The paper gives an order of magnitude, $1 in
  $100,000,000, for a coarsest grid that it does not describe, so this is not scored.
uses: [irreversible.steps.yaml]

table: {from: coarse_cost, rows: $points points for capital}
labels: {pct: "Subsidy, %", one_in: $1 every}
