format: 1
title: "Figure 2.3: the decision rule for employment (an illustration, with our calibration)"
caption: The notes give no calibration. Ours is in models/hiring.mod.
uses: [hiring.steps.yaml]

figure:
  panels:
    - title: Illustration, with our calibration
      series: [{from: rules, x: w, y: hiring}]
      horizontal: [0]
labels: {w: Wage, hiring: Change in employment, exact: Exact, linear: Linear}
