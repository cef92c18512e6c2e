format: 1
title: "Table 3: moments of the data and their posterior predictive distributions"
caption: >
  Annualised net rates. Before the ZLB, paths have the data's 91 quarters, start from the ergodic
  distribution and never reach the bound. At the ZLB, they have 10 quarters, start from the filtered
  state of 2008Q4, and belong to a spell of at least 8 quarters, counting that one.
uses: [dynamics.steps.yaml]

steps:
  observed:
    for: {era: {pre: {from: 1986Q1, to: 2008Q3}, zlb: {from: 2008Q4, to: 2011Q1}}}
    window: {of: sample, from: $era.from, to: $era.to}
  annual: {compute: {of: observed, <<: &annual {growth: 100*(exp(4*dy) - 1), inflation: 100*(exp(4*infl) - 1)}}}
  data_moments:
    for: {series: [growth, inflation]}
    moments: {of: annual, <<: &moments {mean: mean($series), sd: sd($series), skew: sample_skewness($series)}}

  pre:
    for: &models {model: [nonlinear, constrained, unconstrained]}
    predictive: &design
      posterior: baseline
      draws: {quick: 8, standard: 100, paper: 1000}
      paths: {quick: 64, standard: 256, paper: 1000}
      periods: 91
      burn_in: 100
      require: istar > log(lower)
      series: *annual
  zlb:
    for: *models
    predictive:
      <<: *design
      periods: 10
      burn_in: 0
      start: {from: "filtered[baseline]", at: 2008-10-01}
      require: istar < log(lower)
      require_for: 7
  each_path:
    for: {series: [growth, inflation], era: [pre, zlb]}
    path_moments: {of: $era, <<: *moments}
  bands:
    for: {moment: [mean, sd, skew]}
    moments: {of: each_path, median: median($moment), p05: "quantile($moment, 0.05)", p95: "quantile($moment, 0.95)"}

table:
  - {from: data_moments, rows: "${series}_data", columns: "${column}_$era"}
  - {from: bands, show: [median], rows: "${series}_$model", columns: "${moment}_$era"}
  - {from: bands, show: [p05, p95], rows: "${series}_$model", columns: "${moment}_${era}_$column"}
labels:
  growth_data: Growth, data
  growth_nonlinear: Growth, nonlinear
  growth_constrained: Growth, constrained
  growth_unconstrained: Growth, unconstrained
  inflation_data: Inflation, data
  inflation_nonlinear: Inflation, nonlinear
  inflation_constrained: Inflation, constrained
  inflation_unconstrained: Inflation, unconstrained
  mean_pre: Mean before
  mean_pre_p05: 5%
  mean_pre_p95: 95%
  mean_zlb: Mean at ZLB
  mean_zlb_p05: 5%
  mean_zlb_p95: 95%
  sd_pre: S.d. before
  sd_pre_p05: 5%
  sd_pre_p95: 95%
  sd_zlb: S.d. at ZLB
  sd_zlb_p05: 5%
  sd_zlb_p95: 95%
  skew_pre: Skewness before
  skew_pre_p05: 5%
  skew_pre_p95: 95%
  skew_zlb: Skewness at ZLB
  skew_zlb_p05: 5%
  skew_zlb_p95: 95%

published:
  growth_data: {
    mean_pre: "1.75 ± 0.0875", mean_zlb: "-0.75 ± 0.0375", sd_pre: "2.21 ± 0.1105",
    sd_zlb: "3.96 ± 0.198", skew_pre: "-0.41 ± 0.1", skew_zlb: "-1.35 ± 0.1"}
  growth_nonlinear: {
    mean_pre: "1.56 ± 0.2595", mean_pre_p05: "0.70 ± 0.346", mean_pre_p95: "2.43 ± 0.346",
    mean_zlb: "0.02 ± 0.621", mean_zlb_p05: "-2.10 ± 0.828", mean_zlb_p95: "2.04 ± 0.828",
    sd_pre: "2.44 ± 0.1485", sd_pre_p05: "1.99 ± 0.198", sd_pre_p95: "2.98 ± 0.198",
    sd_zlb: "4.60 ± 0.477", sd_zlb_p05: "3.25 ± 0.636", sd_zlb_p95: "6.43 ± 0.636",
    skew_pre: "0.08 ± 0.1215", skew_pre_p05: "-0.32 ± 0.162", skew_pre_p95: "0.49 ± 0.162",
    skew_zlb: "-0.71 ± 0.309", skew_zlb_p05: "-1.77 ± 0.412", skew_zlb_p95: "0.29 ± 0.412"}
  growth_constrained: {
    mean_pre: "1.50 ± 0.2655", mean_pre_p05: "0.62 ± 0.354", mean_pre_p95: "2.39 ± 0.354",
    mean_zlb: "1.02 ± 0.618", mean_zlb_p05: "-1.08 ± 0.824", mean_zlb_p95: "3.04 ± 0.824",
    sd_pre: "2.54 ± 0.147", sd_pre_p05: "2.09 ± 0.196", sd_pre_p95: "3.07 ± 0.196",
    sd_zlb: "2.55 ± 0.3435", sd_zlb_p05: "1.54 ± 0.458", sd_zlb_p95: "3.83 ± 0.458",
    skew_pre: "0.04 ± 0.1215", skew_pre_p05: "-0.36 ± 0.162", skew_pre_p95: "0.45 ± 0.162",
    skew_zlb: "-0.19 ± 0.345", skew_zlb_p05: "-1.43 ± 0.46", skew_zlb_p95: "0.87 ± 0.46"}
  growth_unconstrained: {
    mean_pre: "1.51 ± 0.2565", mean_pre_p05: "0.65 ± 0.342", mean_pre_p95: "2.36 ± 0.342",
    mean_zlb: "1.07 ± 0.6195", mean_zlb_p05: "-1.01 ± 0.826", mean_zlb_p95: "3.12 ± 0.826",
    sd_pre: "2.54 ± 0.1425", sd_pre_p05: "2.10 ± 0.19", sd_pre_p95: "3.05 ± 0.19",
    sd_zlb: "2.45 ± 0.321", sd_zlb_p05: "1.48 ± 0.428", sd_zlb_p95: "3.62 ± 0.428",
    skew_pre: "0.04 ± 0.1185", skew_pre_p05: "-0.35 ± 0.158", skew_pre_p95: "0.44 ± 0.158",
    skew_zlb: "-0.10 ± 0.3195", skew_zlb_p05: "-1.17 ± 0.426", skew_zlb_p95: "0.96 ± 0.426"}
  inflation_data: {
    mean_pre: "2.43 ± 0.1215", mean_zlb: "1.09 ± 0.0545", sd_pre: "0.91 ± 0.0455",
    sd_zlb: "0.90 ± 0.045", skew_pre: "0.56 ± 0.1", skew_zlb: "-0.96 ± 0.1"}
  inflation_nonlinear: {
    mean_pre: "2.49 ± 0.141", mean_pre_p05: "2.02 ± 0.188", mean_pre_p95: "2.96 ± 0.188",
    mean_zlb: "0.96 ± 0.339", mean_zlb_p05: "-0.24 ± 0.452", mean_zlb_p95: "2.02 ± 0.452",
    sd_pre: "0.94 ± 0.072", sd_pre_p05: "0.72 ± 0.096", sd_pre_p95: "1.20 ± 0.096",
    sd_zlb: "1.14 ± 0.222", sd_zlb_p05: "0.57 ± 0.296", sd_zlb_p95: "2.05 ± 0.296",
    skew_pre: "0.00 ± 0.1485", skew_pre_p05: "-0.49 ± 0.198", skew_pre_p95: "0.50 ± 0.198",
    skew_zlb: "-0.08 ± 0.318", skew_zlb_p05: "-1.13 ± 0.424", skew_zlb_p95: "0.99 ± 0.424"}
  inflation_constrained: {
    mean_pre: "2.54 ± 0.1845", mean_pre_p05: "1.95 ± 0.246", mean_pre_p95: "3.18 ± 0.246",
    mean_zlb: "1.21 ± 0.2655", mean_zlb_p05: "0.34 ± 0.354", mean_zlb_p95: "2.11 ± 0.354",
    sd_pre: "1.03 ± 0.081", sd_pre_p05: "0.79 ± 0.108", sd_pre_p95: "1.33 ± 0.108",
    sd_zlb: "0.80 ± 0.1215", sd_zlb_p05: "0.43 ± 0.162", sd_zlb_p95: "1.24 ± 0.162",
    skew_pre: "0.02 ± 0.1485", skew_pre_p05: "-0.47 ± 0.198", skew_pre_p95: "0.52 ± 0.198",
    skew_zlb: "0.09 ± 0.3015", skew_zlb_p05: "-0.91 ± 0.402", skew_zlb_p95: "1.10 ± 0.402"}
  inflation_unconstrained: {
    mean_pre: "2.44 ± 0.1725", mean_pre_p05: "1.88 ± 0.23", mean_pre_p95: "3.03 ± 0.23",
    mean_zlb: "1.11 ± 0.2745", mean_zlb_p05: "0.21 ± 0.366", mean_zlb_p95: "2.04 ± 0.366",
    sd_pre: "1.02 ± 0.0795", sd_pre_p05: "0.78 ± 0.106", sd_pre_p95: "1.31 ± 0.106",
    sd_zlb: "0.79 ± 0.1245", sd_zlb_p05: "0.42 ± 0.166", sd_zlb_p95: "1.25 ± 0.166",
    skew_pre: "0.02 ± 0.1485", skew_pre_p05: "-0.47 ± 0.198", skew_pre_p95: "0.52 ± 0.198",
    skew_zlb: "0.09 ± 0.3075", skew_zlb_p05: "-0.93 ± 0.41", skew_zlb_p95: "1.12 ± 0.41"}

notes:
  - profiles: [quick]
    text: The quick profile draws too few samples to estimate anything.
  - rows: [growth_nonlinear]
    text: >
      Our paths start in the quarter after 2008Q4, for every model, and the linear rows replicate that way.
      The printed nonlinear row has the lower mean, higher s.d. and negative skewness that counting 2008Q4's
      own fall in output would give. We have not confirmed that the paper counts it.
  - rows: [inflation_nonlinear]
    text: >
      Our lower tail of inflation at the bound is deeper than printed. It varies much between posterior draws,
      and its Monte Carlo error is a third of the tolerance.
  - rows: [inflation_constrained, inflation_unconstrained]
    text: >
      In both linear models our inflation is a little higher and less volatile than printed, here by more
      than the tolerance. Our price series is of a later vintage than the paper's, which may be the cause.
