format: 1
title: "Figure B: intertemporal errors of the piecewise-linear and linear solutions"
caption: As in Figure A. The linear solution disregards the bound.
uses: [calvo.steps.yaml]

figure:
  columns: 2
  panels:
    - for:
        equation: {euler: Euler equation, costs: Discounted costs, revenues: Discounted revenues}
        method: {piecewise: piecewise linear, linear: linear}
      title: $equation, $method
      y_label: log10 |residual|
      series:
        - {from: log_residuals, x: dispersion, y: $equation.label}
        - {from: log_residuals, x: dispersion, y: $equation.label, only: at_bound, style: circles, label: Bound binds}
labels: {dispersion: Price dispersion last period, low: Low β, median: Median β, high: High β}
