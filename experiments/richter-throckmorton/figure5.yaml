format: 1
title: "Figure 5: the duration of spells at the zero lower bound"
caption: A spell is a run of quarters with the notional rate below the bound. One from 2008Q4 counts that quarter.
uses: [dynamics.steps.yaml]

steps:
  any_time:
    for: &models {model: [nonlinear, constrained, unconstrained]}
    predictive: &design
      posterior: baseline
      draws: {quick: 8, standard: 100, paper: 1000}
      paths: 64
      periods: 400
      burn_in: 100
      series: {at_bound: istar < log(lower)}
  from_2008q4:
    for: *models
    predictive: {<<: *design, paths: 256, periods: 100, burn_in: 0, start: {from: "filtered[baseline]", at: 2008-10-01}}
  spells:
    for: {start: {any_time: false, from_2008q4: true}}
    spells: {of: $start.label, when: at_bound, under_way: $start}
  shares: {histogram: {of: spells, values: length, from: 1, to: 16, bins: 16}}
  summary: {moments: {of: spells, mean_spell: mean(length), six_or_more_pct: 100*mean(length >= 6)}}

figure:
  panels:
    - for: {start: {any_time: Unconditional, from_2008q4: From the filtered state in 2008Q4}}
      title: $start
      series: [{from: shares, x: x, y: pct, style: bars}]
table:
  - {from: "summary[any_time]", rows: $column, columns: model}
  - {from: "summary[from_2008q4]", rows: "${column}_from_2008q4", columns: model}
labels:
  x: Quarters
  pct: "% of spells"
  mean_spell: Mean spell
  six_or_more_pct: Six quarters or more, %
  mean_spell_from_2008q4: Mean spell from 2008Q4
  six_or_more_pct_from_2008q4: Six quarters or more from 2008Q4, %
  nonlinear: Nonlinear
  constrained: Constrained linear
  unconstrained: Unconstrained linear

published:
  mean_spell: {nonlinear: "3.2 ± 0.3", constrained: "4.6 ± 0.5"}
  mean_spell_from_2008q4: {nonlinear: "5.9 ± 0.6"}
  six_or_more_pct_from_2008q4: {nonlinear: "41.2 ± 5"}

notes:
  - profiles: [quick]
    text: The quick profile draws too few samples to estimate anything.
  - columns: [constrained]
    text: >
      The mean spell rests on the few draws in which the discount factor is close to a random walk, so its
      Monte Carlo error is about as large as the tolerance.
  - columns: [nonlinear]
    text: Our spells are a little longer than printed, by an amount that crosses the tolerance at some seeds.
