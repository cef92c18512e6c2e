format: 1
paper: Collard, Lecture Notes 2
title: "Figure 2.4: the consumption rule under a borrowing constraint (an illustration, with our calibration)"
caption: >
  The notes give no calibration. Ours is in models/saving.mod. Cash below the endowment stands for
  debt brought into the period, and shows the constrained part of the rule.

steps:
  model: {model: {file: ../models/saving.mod}}
  rule:
    global: {model: model, grid: {a: {from: 0, to: 4, points: 801}, omega: {points: 21, method: tauchen}}}
  consumption:
    for: {endowment: [0.85, 1.15]}
    policy:
      rule: rule
      over: {omega: {at: $endowment}, a: {from: (0.6 - $endowment)/(1+r), to: (1.8 - $endowment)/(1+r)}}
      series: {cash: (1+r)*a(-1) + omega, c: c}

figure:
  panels:
    - title: Illustration, with our calibration
      series: [{from: consumption, x: cash, y: c, label: Endowment $endowment}]
labels: {cash: Cash on hand, c: Consumption}
