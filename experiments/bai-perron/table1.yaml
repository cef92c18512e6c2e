format: 1
paper: Bai and Perron (2003)
title: "Table I: breaks in the mean of the US real interest rate, 1961Q1–1986Q3"
caption: >
  At most five breaks, with 15% trimming. Errors may be serially correlated and differ by regime. A break is
  dated by the last row of the old regime, with 1961Q1 as row 1. The published numbers were read from reprints.

steps:
  rate: {data: {file: real_interest.csv}}
  tests: {bai_perron: {of: rate, y: rate, errors: hac}}
  choices: {bai_perron: {of: rate, y: rate, errors: hac, as: choices}}
  regimes: {bai_perron: {of: rate, y: rate, errors: hac, as: regimes}}

table:
  - from: tests
    show: [sup_f1, sup_f2, sup_f3, sup_f4, sup_f5, udmax, wdmax, sequential2, sequential3, sequential4]
    rows: $column
    columns: statistic
    rename: {
      sup_f1: supF1, sup_f2: supF2, sup_f3: supF3, sup_f4: supF4, sup_f5: supF5, udmax: UDmax, wdmax: WDmax,
      sequential2: supF2_1, sequential3: supF3_2, sequential4: supF4_3}
  - {from: choices, rows: $column, columns: breaks, rename: {lwz: LWZ, bic: BIC}}
  - from: regimes
    show: [last_row, earliest_row, latest_row]
    rows: break$regime
    rename: {earliest_row: lower_row, latest_row: upper_row, break4: end}
  - {from: regimes, show: [const, const_se], rows: regime$regime, rename: {const: mean, const_se: se}}
labels:
  supF2_1: supF(2|1)
  supF3_2: supF(3|2)
  supF4_3: supF(4|3)
  end: end of the sample
  last_row: last row
  lower_row: 95% from
  upper_row: to
  se: s.e.

published:
  supF1: {statistic: "57.91 ± 2.8955"}
  supF2: {statistic: "43.01 ± 2.1505"}
  supF3: {statistic: "33.22 ± 1.661"}
  supF4: {statistic: "24.77 ± 1.2385"}
  supF5: {statistic: "18.33 ± 0.9165"}
  UDmax: {statistic: "57.91 ± 2.8955"}
  WDmax: {statistic: "57.91 ± 2.8955"}
  supF2_1: {statistic: "33.93 ± 1.6965"}
  supF3_2: {statistic: "14.72 ± 0.736"}
  supF4_3: {statistic: "0.03 ± 0.01"}
  sequential: {breaks: "3 ± 0"}
  LWZ: {breaks: "2 ± 0"}
  BIC: {breaks: "2 ± 0"}
  break1: {last_row: "24 ± 0"}
  break2: {last_row: "47 ± 0", lower_row: "39 ± 1", upper_row: "48 ± 1"}
  break3: {last_row: "79 ± 0"}
  regime1: {mean: "1.82 ± 0.091"}
  regime2: {mean: "0.87 ± 0.0435"}
  regime3: {mean: "-1.80 ± 0.09", se: "0.51 ± 0.0255"}
  regime4: {mean: "5.64 ± 0.282", se: "0.60 ± 0.03"}

notes:
  - cells: {break2: [lower_row]}
    text: >
      The interval's formula, with the regimes' printed means and their long-run variances, reaches back to row 32.9.
      Zeileis and Kleiber (2005) also get row 33, and put the printed intervals down to numerical trouble in GAUSS.
