format: 1
paper: Malin, Krueger and Kubler (2007)
title: "Table 2: the accuracy of Smolyak collocation"
caption: >
  Base-10 logarithms of errors: the largest at a distance r from the steady state (T), and the largest and the mean
  on a simulated path (S). P is the share of Den Haan–Marcet statistics in each 5% tail. Every row has the box of the
  paper's A1. We approximate the expectations, where the paper approximates the policies. They are more curved, so our
  grid is finer: level 4 for two countries and 3 for more, where the paper's is 2. Each error is a mean over several samples. The other rows with four and
  six countries run at the paper profile.

steps:
  model:
    for: &cases
      case:
        standard: &two
          A1_N=2: {level: 4, macros: {spec: 1, N: 2}}
          A2_gamma=0.25_N=2: {level: 4, macros: {spec: 2, N: 2}}
          A2_gamma=1_N=2: {level: 4, macros: {spec: 2, N: 2, unit_elasticity: 1}}
          A3_gamma=0.25_N=2: {level: 4, macros: {spec: 3, N: 2}}
          A3_gamma=1_N=2: {level: 4, macros: {spec: 3, N: 2, unit_elasticity: 1}}
          A4_N=2: {level: 4, macros: {spec: 4, N: 2}}
          A5_N=2: {level: 4, macros: {spec: 5, N: 2}}
          A6_N=2: {level: 4, macros: {spec: 6, N: 2}}
          A7_N=2: {level: 4, macros: {spec: 7, N: 2}}
          A8_N=2: {level: 4, macros: {spec: 8, N: 2}}
          A1_N=6: {level: 3, macros: {spec: 1, N: 6}}
        paper:
          <<: *two
          A2_gamma=0.25_N=6: {level: 3, macros: {spec: 2, N: 6}}
          A2_gamma=1_N=6: {level: 3, macros: {spec: 2, N: 6, unit_elasticity: 1}}
          A3_gamma=0.25_N=6: {level: 3, macros: {spec: 3, N: 6}}
          A3_gamma=1_N=6: {level: 3, macros: {spec: 3, N: 6, unit_elasticity: 1}}
          A4_N=6: {level: 3, macros: {spec: 4, N: 6}}
          A5_N=6: {level: 3, macros: {spec: 5, N: 6}}
          A6_N=6: {level: 3, macros: {spec: 6, N: 6}}
          A7_N=4: {level: 3, macros: {spec: 7, N: 4}}
          A8_N=4: {level: 3, macros: {spec: 8, N: 4}}
    model: {file: ../models/multi_country.mod, define: $case.macros}
  rule:
    for: *cases
    global:
      model: model
      smolyak: {quick: 2, standard: $case.level}
      tolerance: {quick: 1e-7, standard: 1e-10}
      grid: &box {"k_*": {from: 0.5, to: 1.5}, "z_*": {from: -0.25, to: 0.25}}
  spheres:
    for: {r: [0.01, 0.1, 0.3]}
    accuracy: {rule: rule, distance: $r, states: {quick: 20, standard: 100}, samples: &samples {quick: 1, standard: 4}, scale: left, monomial: true}
  path:
    accuracy: {rule: rule, states: &length {quick: 60, standard: 1000}, burn_in: 200, samples: *samples, scale: left, monomial: true}
  coarse: {global: {model: model, smolyak: 2, tolerance: 1e-8, grid: *box}}
  coarse_path: {accuracy: {rule: coarse, states: *length, burn_in: 200, samples: *samples, scale: left, monomial: true}}
  tails:
    den_haan_marcet: {rule: rule, paths: {quick: 2, standard: 200}}

table:
  - {from: spheres, show: [max], rows: case, columns: T_$r}
  - {from: path, rows: case, columns: S_$column}
  - {from: tails, rows: case, rename: {lower: P_05, upper: P_95}}
alternatives:
  level 2:
    note: On the paper's own grid, approximating the expectations is about ten times less accurate than its method.
    table: {from: coarse_path, rows: case, columns: S_$column}
notes:
  - profiles: [quick]
    text: The quick profile has the coarse grid and too few paths.
  - columns: [T_0.01, T_0.1, T_0.3, S_max, S_mean]
    profiles: [standard, paper]
    text: >
      Our method and grid are not the paper's, so neither are our errors. A lower number is a smaller error. On the
      paper's own grid ours are larger.
  - rows: [A2_gamma=0.25_N=2]
    columns: [T_0.3, S_max, S_mean]
    profiles: [standard, paper]
    text: Here ours are larger even on the finer grid.

published: {standard: table2.csv, paper: table2.paper.csv}
