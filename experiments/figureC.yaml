format: 1
title: "Figure C: the consumption function in the model with a borrowing constraint"
caption: The paper does not state its levels of initial debt, so these are ours.
uses: [borrowing.steps.yaml]

steps:
  consumption:
    for: {method: [nonlinear, piecewise], debt: [0.95, 1, 1.05]}
    policy:
      rule: $method[baseline]
      over: {y: {from: 0.92, to: 1.08, points: 161}, b: {at: $debt}}
      series: {c: c}

figure:
  panels:
    - title: Nonlinear solution, for three levels of initial debt
      series: [{from: "consumption[nonlinear]", x: y, y: c, label: "Nonlinear, debt $debt"}]
    - title: Nonlinear and piecewise-linear solutions, at an initial debt of 1
      series:
        - {from: "consumption[nonlinear, 1]", x: y, y: c, label: "Nonlinear, debt 1"}
        - {from: "consumption[piecewise, 1]", x: y, y: c, label: "Piecewise linear, debt 1"}
labels: {y: Income, c: Consumption}
