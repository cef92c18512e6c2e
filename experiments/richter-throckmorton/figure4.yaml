format: 1
title: "Figure 4: median filter density in each linear model, less that in the nonlinear model"
uses: [dynamics.steps.yaml]

figure:
  panels:
    - series: [{from: "gaps[baseline]", x: date, y: density}]
      vertical: [2008-10-01]
labels:
  date: Year
  density: Difference in log density
  constrained: Constrained linear
  unconstrained: Unconstrained linear
