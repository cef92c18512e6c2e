format: 1
title: "Figure 2.1: the decision rule for θ = −5 and ρ = 0.5"
uses: [burnside.steps.yaml]

figure:
  panels:
    - y_label: Price-dividend ratio
      series:
        - {from: "rules[first, curved]", x: x, y: exact, label: Exact}
        - {from: "rules[first, curved]", x: x, y: y, label: Linear}
        - {from: "rules[first, calmer]", x: x, y: exact, label: "Exact, with 25% less volatility"}
labels: {x: Dividend growth}
