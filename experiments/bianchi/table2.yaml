format: 1
title: "Table 2: the median crisis"
caption: >
  A single episode: the decentralised economy's median crisis by the current account, and the planner from the same
  state two years earlier. Each cell is the median over ten simulations, beside its range over them. The published
  numbers were read from a transcription.
uses: [economies.steps.yaml]

steps:
  planned:
    shadow:
      rule: "rule[planner]"
      along: "paths[decentralised]"
      lead: 2
      series:
        C: C
        CA: 100*(b - b(-1))/(yT + p*yN)
        P: (omega^(1/(1 + eta)) + (1 - omega)^(1/(1 + eta))*p^(eta/(1 + eta)))^((1 + eta)/eta)
  both:
    compute:
      of: "marked[decentralised]"
      with: {other: planned, usual: "means[decentralised]", safe: "means[planner]"}
      consumption_decentralised: 100*(C/usual_C - 1)
      consumption_planner: 100*(other_C/safe_C - 1)
      current_account_decentralised: CA
      current_account_planner: other_CA
      depreciation_decentralised: 100*(1 - P/usual_P)
      depreciation_planner: 100*(1 - other_P/safe_P)
  crises: {episode: {of: both, when: crisis, ranked_by: CA}}
  over_seeds:
    for: {outcome: [consumption, current_account, depreciation]}
    moments:
      of: crises
      decentralised: median(${outcome}_decentralised)
      decentralised_from: min(${outcome}_decentralised)
      decentralised_to: max(${outcome}_decentralised)
      planner: median(${outcome}_planner)
      planner_from: min(${outcome}_planner)
      planner_to: max(${outcome}_planner)

table: {from: over_seeds, rows: outcome}
labels:
  consumption: Consumption, % from its mean
  current_account: Current account, % of GDP
  depreciation: Real depreciation, %
  decentralised_from: from
  decentralised_to: to
  planner_from: from
  planner_to: to
notes:
  - profiles: [quick]
    text: The quick profile's simulations hold too few crises.
  - rows: [consumption, depreciation]
    columns: [decentralised, planner]
    profiles: [standard, paper]
    text: >
      The paper reports one episode of one simulation, and which episode is the median one changes with the seed. Each
      printed value lies within our range.

published:
  consumption: {decentralised: "-16.7 ± 0.835", planner: "-10.1 ± 0.505"}
  current_account: {decentralised: "7.8 ± 0.39", planner: "0.0 ± 0.1"}
  depreciation: {decentralised: "19.2 ± 0.96", planner: "1.1 ± 0.1"}
