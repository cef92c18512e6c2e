format: 1
title: Crises, debt, and what a planner would gain
caption: >
  Income follows the 16-state chain that Tauchen and Hussey's method makes of its VAR. The calibration is that of
  the author's program, which the paper rounds. The published numbers were read from a transcription.
uses: [economies.steps.yaml]

steps:
  frequencies: {moments: {of: marked, crisis_pct: 100*mean(crisis), debt_gdp_pct: -100*mean(b)/mean(Y)}}
  planned: {shadow: {rule: "rule[planner]", along: "paths[decentralised]", series: {V: V}}}
  gains: {compute: {of: "paths[decentralised]", with: {planner: planned}, gain: 100*((planner_V/V)^(1/(1 - sigma)) - 1)}}
  welfare: {moments: {of: gains, welfare_gain_pct: mean(gain)}}
  foreseen:
    simulate:
      rule: "rule[planner]"
      periods: {quick: 20000, standard: 790000}
      series: {uT: uT, slack: slack}
      errors: {expected: {later: uT(+1)}}
  tax: {moments: {of: foreseen, mean_tax_pct: 100*mean(slack*(uT/(beta*(1 + r)*later) - 1))}}

table:
  - {from: frequencies, rows: $column, columns: economy}
  - {from: welfare, rows: $column, columns: planner}
  - {from: tax, rows: $column, columns: planner}
labels:
  crisis_pct: Crises, % of years
  debt_gdp_pct: Debt, % of GDP
  welfare_gain_pct: Welfare gain, % of consumption
  mean_tax_pct: Mean tax on debt, %

published:
  crisis_pct: {decentralised: "5.5 ± 0.275", planner: "0.4 ± 0.1"}
  debt_gdp_pct: {decentralised: "29.2 ± 0.1", planner: "28.6 ± 0.1"}
  welfare_gain_pct: {planner: "0.135 ± 0.00675"}
  mean_tax_pct: {planner: "5 ± 0.25"}
