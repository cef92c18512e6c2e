format: 1
paper: Hansen (1985)
title: "Table 1: standard deviations and correlations with output, in the two economies"
caption: >
  Means over 100 samples of 115 quarters, each logged and HP-filtered on its own, with the standard deviation
  over the samples as the spread. The rule is first-order, and capital is the stock at the start of the quarter.
  The published numbers were read from a reprint of the table.

steps:
  model:
    for: {economy: {divisible: {lottery: 0}, indivisible: {lottery: 1}}}
    model: {file: ../models/hansen.mod, set: $economy}
  rule: {perturbation: {model: model}}
  samples: {simulate: {rule: rule, paths: 100, periods: 115, burn_in: 0}}
  by_sample:
    for: {variable: [output, consumption, investment, capital, hours, productivity]}
    path_moments:
      of: samples
      size: 100*sd(hp($variable, 1600))
      comovement: corr(hp($variable, 1600), hp(output, 1600))
  over_samples:
    moments: {of: by_sample, sd: mean(size), sd_spread: sd(size), corr: mean(comovement), corr_spread: sd(comovement)}
  many: {simulate: {rule: rule, paths: {quick: 200, standard: 10000}, periods: 115, burn_in: 0, series: {c: consumption, y: output}}}
  by_one_of_many: {path_moments: {of: many, comovement: "corr(hp(c, 1600), hp(y, 1600))"}}
  over_many: {moments: {of: by_one_of_many, corr_spread: sd(comovement)}}

table: {from: over_samples, rows: variable, columns: "${economy}_$column"}
labels:
  divisible_sd: Divisible, s.d. (%)
  divisible_sd_spread: spread
  divisible_corr: correlation
  divisible_corr_spread: spread
  indivisible_sd: Indivisible, s.d. (%)
  indivisible_sd_spread: spread
  indivisible_corr: correlation
  indivisible_corr_spread: spread

published:
  output: {divisible_sd: "1.35 ± 0.0675", divisible_sd_spread: "0.16 ± 0.032", indivisible_sd: "1.76 ± 0.088", indivisible_sd_spread: "0.21 ± 0.042"}
  consumption: {
    divisible_sd: "0.42 ± 0.021", divisible_sd_spread: "0.06 ± 0.02",
    divisible_corr: "0.89 ± 0.0445", divisible_corr_spread: "0.03 ± 0.02",
    indivisible_sd: "0.51 ± 0.0255", indivisible_sd_spread: "0.08 ± 0.02",
    indivisible_corr: "0.87 ± 0.0435", indivisible_corr_spread: "0.04 ± 0.02"}
  investment: {
    divisible_sd: "4.24 ± 0.212", divisible_sd_spread: "0.51 ± 0.102",
    divisible_corr: "0.99 ± 0.0495", divisible_corr_spread: "0.00 ± 0.02",
    indivisible_sd: "5.71 ± 0.2855", indivisible_sd_spread: "0.70 ± 0.14",
    indivisible_corr: "0.99 ± 0.0495", indivisible_corr_spread: "0.00 ± 0.02"}
  capital: {
    divisible_sd: "0.36 ± 0.018", divisible_sd_spread: "0.07 ± 0.02",
    divisible_corr: "0.06 ± 0.02", divisible_corr_spread: "0.07 ± 0.02",
    indivisible_sd: "0.47 ± 0.0235", indivisible_sd_spread: "0.10 ± 0.02",
    indivisible_corr: "0.05 ± 0.02", indivisible_corr_spread: "0.07 ± 0.02"}
  hours: {
    divisible_sd: "0.70 ± 0.035", divisible_sd_spread: "0.08 ± 0.02",
    divisible_corr: "0.98 ± 0.049", divisible_corr_spread: "0.01 ± 0.02",
    indivisible_sd: "1.35 ± 0.0675", indivisible_sd_spread: "0.16 ± 0.032",
    indivisible_corr: "0.98 ± 0.049", indivisible_corr_spread: "0.01 ± 0.02"}
  productivity: {
    divisible_sd: "0.68 ± 0.034", divisible_sd_spread: "0.08 ± 0.02",
    divisible_corr: "0.98 ± 0.049", divisible_corr_spread: "0.01 ± 0.02",
    indivisible_sd: "0.50 ± 0.025", indivisible_sd_spread: "0.07 ± 0.02",
    indivisible_corr: "0.87 ± 0.0435", indivisible_corr_spread: "0.03 ± 0.02"}

alternatives:
  10,000 samples:
    note: With so many samples the spreads have almost no sampling error.
    table: {from: over_many, rows: consumption, columns: "${economy}_$column"}
notes:
  - cells: {consumption: [indivisible_corr_spread]}
    text: >
      In this economy productivity is proportional to consumption, so the two must have the same spread. The paper
      prints 0.04 for one and 0.03 for the other, and 10,000 samples give 0.021 for both.
