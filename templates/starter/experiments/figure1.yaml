format: 1
title: "Figure 1: responses to a large fall in demand"
uses: [model.steps.yaml]

steps:
  responses:
    for: {method: [linear, piecewise, nonlinear]}
    responses:
      rule: $method
      periods: 16
      shocks: {shock: {2: -4}}
      series: {Output: 100*output, Rate: 100*rate}

figure:
  columns: 2
  panels:
    - for: {series: [Output, Rate]}
      title: $series
      x_label: Quarter
      y_label: Percent
      series: [{from: responses, x: period, y: $series}]
