format: 1
title: "Figure 2.2: asymmetric adjustment costs (an illustration, with our calibration)"
caption: The notes give no cost function. Ours is linex, with κ = 2 and ψ = 10.
uses: [hiring.steps.yaml]

figure:
  panels:
    - title: Illustration, with our calibration
      series: [{from: "rules[exact]", x: hiring, y: cost, label: Linex cost}]
      vertical: [0]
labels: {hiring: Change in employment, cost: Adjustment cost}
