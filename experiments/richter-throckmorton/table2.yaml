format: 1
title: "Table 2: priors, posterior means and credible sets of the baseline model"
uses: [baseline.steps.yaml]

steps:
  priors: {summarise: {posterior: "baseline[unconstrained]", as: priors}}

  # Another reading of the sample to 2007.
  rescaled:
    estimate:
      rule: baseline_unconstrained
      data: to_2007
      filter: kalman
      error_share: 0.1
      method: nuts
      draws: {quick: 50, standard: 600, paper: 5000}
      max_draws: {quick: null, standard: 5000}
      prior_draws: 200
      tuning: {quick: 500, standard: 3000}
  rescaled_estimates: {summarise: {posterior: rescaled, as: estimates}}

table:
  - {from: priors, rows: parameter, columns: "prior_$column"}
  - {from: baseline_estimates, except: [piecewise], show: [mean], rows: parameter, columns: model}
  - {from: baseline_estimates, except: [piecewise], show: [p05, p95], rows: parameter, columns: "${model}_$column"}
  - {from: baseline_marginal, except: [piecewise, unconstrained_2007], rows: $column, columns: model}
labels:
  varphi: φ
  phi_pi: φπ
  phi_c: φc
  gbar: mean g
  pibar: mean π
  rho_g: ρg
  rho_beta: ρβ
  rho_i: ρi
  sigma_g: σε
  sigma_beta: συ
  sigma_i: σν
  log_ml: log ML
  prior_shape: Prior
  prior_mean: mean
  prior_sd: s.d.
  nonlinear: Nonlinear
  nonlinear_p05: 5%
  nonlinear_p95: 95%
  constrained: Constrained linear
  constrained_p05: 5%
  constrained_p95: 95%
  unconstrained: Unconstrained linear
  unconstrained_p05: 5%
  unconstrained_p95: 95%
  unconstrained_2007: Unconstrained to 2007
  unconstrained_2007_p05: 5%
  unconstrained_2007_p95: 95%

published:
  varphi: {
    nonlinear: "96.4641 ± 9.6984", nonlinear_p05: "65.7392 ± 12.9312", nonlinear_p95: "130.3952 ± 12.9312",
    constrained: "90.6111 ± 9.61529", constrained_p05: "59.9691 ± 12.8204", constrained_p95: "124.0710 ± 12.8204",
    unconstrained: "89.7555 ± 9.74122", unconstrained_p05: "60.0572 ± 12.9883", unconstrained_p95: "124.9987 ± 12.9883",
    unconstrained_2007: "85.7303 ± 9.47088", unconstrained_2007_p05: "56.2934 ± 12.6278", unconstrained_2007_p95: "119.4326 ± 12.6278"}
  h: {
    nonlinear: "0.4633 ± 0.03753", nonlinear_p05: "0.3358 ± 0.05004", nonlinear_p95: "0.5860 ± 0.05004",
    constrained: "0.4475 ± 0.04092", constrained_p05: "0.3082 ± 0.05456", constrained_p95: "0.5810 ± 0.05456",
    unconstrained: "0.4385 ± 0.040545", unconstrained_p05: "0.2980 ± 0.05406", unconstrained_p95: "0.5683 ± 0.05406",
    unconstrained_2007: "0.4092 ± 0.048", unconstrained_2007_p05: "0.2448 ± 0.064", unconstrained_2007_p95: "0.5648 ± 0.064"}
  phi_pi: {
    nonlinear: "4.0783 ± 0.22995", nonlinear_p05: "3.3237 ± 0.3066", nonlinear_p95: "4.8567 ± 0.3066",
    constrained: "4.1238 ± 0.255735", constrained_p05: "3.3071 ± 0.34098", constrained_p95: "5.0120 ± 0.34098",
    unconstrained: "3.7419 ± 0.22515", unconstrained_p05: "3.0297 ± 0.3002", unconstrained_p95: "4.5307 ± 0.3002",
    unconstrained_2007: "3.7858 ± 0.259965", unconstrained_2007_p05: "2.9843 ± 0.34662", unconstrained_2007_p95: "4.7174 ± 0.34662"}
  phi_c: {
    nonlinear: "1.4641 ± 0.11175", nonlinear_p05: "1.1061 ± 0.149", nonlinear_p95: "1.8511 ± 0.149",
    constrained: "1.3749 ± 0.11718", constrained_p05: "1.0131 ± 0.15624", constrained_p95: "1.7943 ± 0.15624",
    unconstrained: "1.2481 ± 0.108945", unconstrained_p05: "0.9077 ± 0.14526", unconstrained_p95: "1.6340 ± 0.14526",
    unconstrained_2007: "1.4701 ± 0.128415", unconstrained_2007_p05: "1.0507 ± 0.17122", unconstrained_2007_p95: "1.9068 ± 0.17122"}
  gbar: {
    nonlinear: "1.0038 ± 0.000345", nonlinear_p05: "1.0026 ± 0.00046", nonlinear_p95: "1.0049 ± 0.00046",
    constrained: "1.0037 ± 0.00036", constrained_p05: "1.0025 ± 0.00048", constrained_p95: "1.0049 ± 0.00048",
    unconstrained: "1.0037 ± 0.00033", unconstrained_p05: "1.0026 ± 0.00044", unconstrained_p95: "1.0048 ± 0.00044",
    unconstrained_2007: "1.0045 ± 0.00036", unconstrained_2007_p05: "1.0033 ± 0.00048", unconstrained_2007_p95: "1.0057 ± 0.00048"}
  pibar: {
    nonlinear: "1.0061 ± 0.000165", nonlinear_p05: "1.0056 ± 0.00022", nonlinear_p95: "1.0067 ± 0.00022",
    constrained: "1.0061 ± 0.000195", constrained_p05: "1.0055 ± 0.00026", constrained_p95: "1.0068 ± 0.00026",
    unconstrained: "1.0060 ± 0.000195", unconstrained_p05: "1.0053 ± 0.00026", unconstrained_p95: "1.0066 ± 0.00026",
    unconstrained_2007: "1.0061 ± 0.00021", unconstrained_2007_p05: "1.0054 ± 0.00028", unconstrained_2007_p95: "1.0068 ± 0.00028"}
  rho_g: {
    nonlinear: "0.1950 ± 0.048045", nonlinear_p05: "0.0575 ± 0.06406", nonlinear_p95: "0.3778 ± 0.06406",
    constrained: "0.2000 ± 0.046905", constrained_p05: "0.0633 ± 0.06254", constrained_p95: "0.3760 ± 0.06254",
    unconstrained: "0.1918 ± 0.048045", unconstrained_p05: "0.0514 ± 0.06406", unconstrained_p95: "0.3717 ± 0.06406",
    unconstrained_2007: "0.1887 ± 0.048915", unconstrained_2007_p05: "0.0528 ± 0.06522", unconstrained_2007_p95: "0.3789 ± 0.06522"}
  rho_beta: {
    nonlinear: "0.9029 ± 0.00903", nonlinear_p05: "0.8688 ± 0.01204", nonlinear_p95: "0.9290 ± 0.01204",
    constrained: "0.9365 ± 0.01128", constrained_p05: "0.8956 ± 0.01504", constrained_p95: "0.9708 ± 0.01504",
    unconstrained: "0.9293 ± 0.011475", unconstrained_p05: "0.8884 ± 0.0153", unconstrained_p95: "0.9649 ± 0.0153",
    unconstrained_2007: "0.8786 ± 0.01692", unconstrained_2007_p05: "0.8174 ± 0.02256", unconstrained_2007_p95: "0.9302 ± 0.02256"}
  rho_i: {
    nonlinear: "0.8145 ± 0.015945", nonlinear_p05: "0.7575 ± 0.02126", nonlinear_p95: "0.8638 ± 0.02126",
    constrained: "0.8358 ± 0.01419", constrained_p05: "0.7838 ± 0.01892", constrained_p95: "0.8784 ± 0.01892",
    unconstrained: "0.8398 ± 0.01431", unconstrained_p05: "0.7886 ± 0.01908", unconstrained_p95: "0.8840 ± 0.01908",
    unconstrained_2007: "0.8194 ± 0.017295", unconstrained_2007_p05: "0.7559 ± 0.02306", unconstrained_2007_p95: "0.8712 ± 0.02306"}
  sigma_g: {
    nonlinear: "0.0097 ± 0.000735", nonlinear_p05: "0.0075 ± 0.00098", nonlinear_p95: "0.0124 ± 0.00098",
    constrained: "0.0094 ± 0.00072", constrained_p05: "0.0072 ± 0.00096", constrained_p95: "0.0120 ± 0.00096",
    unconstrained: "0.0094 ± 0.00069", unconstrained_p05: "0.0073 ± 0.00092", unconstrained_p95: "0.0119 ± 0.00092",
    unconstrained_2007: "0.0094 ± 0.00075", unconstrained_2007_p05: "0.0073 ± 0.001", unconstrained_2007_p95: "0.0123 ± 0.001"}
  sigma_beta: {
    nonlinear: "0.0021 ± 0.000195", nonlinear_p05: "0.0016 ± 0.00026", nonlinear_p95: "0.0029 ± 0.00026",
    constrained: "0.0021 ± 0.00018", constrained_p05: "0.0016 ± 0.00024", constrained_p95: "0.0028 ± 0.00024",
    unconstrained: "0.0019 ± 0.00018", unconstrained_p05: "0.0014 ± 0.00024", unconstrained_p95: "0.0026 ± 0.00024",
    unconstrained_2007: "0.0021 ± 0.000225", unconstrained_2007_p05: "0.0015 ± 0.0003", unconstrained_2007_p95: "0.0030 ± 0.0003"}
  sigma_i: {
    nonlinear: "0.0020 ± 0.000165", nonlinear_p05: "0.0015 ± 0.00022", nonlinear_p95: "0.0026 ± 0.00022",
    constrained: "0.0019 ± 0.000165", constrained_p05: "0.0014 ± 0.00022", constrained_p95: "0.0025 ± 0.00022",
    unconstrained: "0.0018 ± 0.00015", unconstrained_p05: "0.0013 ± 0.0002", unconstrained_p95: "0.0023 ± 0.0002",
    unconstrained_2007: "0.0019 ± 0.000165", unconstrained_2007_p05: "0.0014 ± 0.00022", unconstrained_2007_p95: "0.0025 ± 0.00022"}
  log_ml: {nonlinear: "1586.01 ± 4", constrained: "1586.25 ± 4", unconstrained: "1578.04 ± 4"}

notes:
  - profiles: [quick]
    text: The quick profile draws too few samples to estimate anything.
  - columns: [unconstrained_2007, unconstrained_2007_p05, unconstrained_2007_p95]
    text: >
      We keep Table 1's measurement errors for the shorter sample. The paper probably set them again from
      that sample's variances, which replicates better; see the alternative reading.
alternatives:
  errors from the shorter sample:
    note: Each measurement error has a tenth of its series' variance to 2007. The filter is Kalman's.
    table:
      - {from: rescaled_estimates, show: [mean], rows: parameter, columns: unconstrained_2007}
      - {from: rescaled_estimates, show: [p05, p95], rows: parameter, columns: "unconstrained_2007_$column"}
