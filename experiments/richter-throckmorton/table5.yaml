format: 1
title: "Table 5: priors, posterior means and credible sets of the model with a bank"
caption: >
  The paper gives no grid for this model. We inferred 8 points for the discount factor and 9 for debt by
  matching Figures 8, 12 and 13 at the printed posterior means.
uses: [bank.steps.yaml]

steps:
  priors: {summarise: {posterior: "bank[unconstrained]", as: priors}}
  estimates: {summarise: {posterior: bank, as: estimates}}

  # Another reading of the sample to 2007.
  rescaled:
    estimate:
      rule: bank_unconstrained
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
  - {from: estimates, show: [mean], rows: parameter, columns: model}
  - {from: estimates, show: [p05, p95], rows: parameter, columns: "${model}_$column"}
  - {from: bank_marginal, except: [unconstrained_2007], rows: $column, columns: model}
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
  psibar: mean ψ
  sbar: mean s
  gamma0: γ0
  mu: μ
  rho_psi: ρψ
  sigma_psi: σξ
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
    nonlinear: "77.8168 ± 7.95833", nonlinear_p05: "53.3980 ± 10.6111", nonlinear_p95: "106.4535 ± 10.6111",
    constrained: "70.4535 ± 7.74975", constrained_p05: "47.4116 ± 10.333", constrained_p95: "99.0766 ± 10.333",
    unconstrained: "71.4978 ± 8.73718", unconstrained_p05: "46.1128 ± 11.6496", unconstrained_p95: "104.3607 ± 11.6496",
    unconstrained_2007: "73.2249 ± 8.4786", unconstrained_2007_p05: "47.0391 ± 11.3048", unconstrained_2007_p95: "103.5631 ± 11.3048"}
  phi_pi: {
    nonlinear: "3.8023 ± 0.201795", nonlinear_p05: "3.1624 ± 0.26906", nonlinear_p95: "4.5077 ± 0.26906",
    constrained: "3.8688 ± 0.217245", constrained_p05: "3.1698 ± 0.28966", constrained_p95: "4.6181 ± 0.28966",
    unconstrained: "3.6316 ± 0.193335", unconstrained_p05: "2.9920 ± 0.25778", unconstrained_p95: "4.2809 ± 0.25778",
    unconstrained_2007: "3.7372 ± 0.215925", unconstrained_2007_p05: "3.0469 ± 0.2879", unconstrained_2007_p95: "4.4864 ± 0.2879"}
  phi_c: {
    nonlinear: "1.7945 ± 0.114795", nonlinear_p05: "1.4141 ± 0.15306", nonlinear_p95: "2.1794 ± 0.15306",
    constrained: "1.6669 ± 0.106335", constrained_p05: "1.3365 ± 0.14178", constrained_p95: "2.0454 ± 0.14178",
    unconstrained: "1.5724 ± 0.1017", unconstrained_p05: "1.2496 ± 0.1356", unconstrained_p95: "1.9276 ± 0.1356",
    unconstrained_2007: "1.7783 ± 0.114675", unconstrained_2007_p05: "1.4003 ± 0.1529", unconstrained_2007_p95: "2.1648 ± 0.1529"}
  gbar: {
    nonlinear: "1.0039 ± 0.0003", nonlinear_p05: "1.0029 ± 0.0004", nonlinear_p95: "1.0049 ± 0.0004",
    constrained: "1.0037 ± 0.0003", constrained_p05: "1.0027 ± 0.0004", constrained_p95: "1.0047 ± 0.0004",
    unconstrained: "1.0037 ± 0.000285", unconstrained_p05: "1.0027 ± 0.00038", unconstrained_p95: "1.0046 ± 0.00038",
    unconstrained_2007: "1.0045 ± 0.00033", unconstrained_2007_p05: "1.0034 ± 0.00044", unconstrained_2007_p95: "1.0056 ± 0.00044"}
  pibar: {
    nonlinear: "1.0062 ± 0.00018", nonlinear_p05: "1.0055 ± 0.00024", nonlinear_p95: "1.0067 ± 0.00024",
    constrained: "1.0061 ± 0.00018", constrained_p05: "1.0055 ± 0.00024", constrained_p95: "1.0067 ± 0.00024",
    unconstrained: "1.0059 ± 0.00018", unconstrained_p05: "1.0053 ± 0.00024", unconstrained_p95: "1.0065 ± 0.00024",
    unconstrained_2007: "1.0060 ± 0.00021", unconstrained_2007_p05: "1.0053 ± 0.00028", unconstrained_2007_p95: "1.0067 ± 0.00028"}
  psibar: {
    nonlinear: "0.0043 ± 0.00039", nonlinear_p05: "0.0029 ± 0.00052", nonlinear_p95: "0.0055 ± 0.00052",
    constrained: "0.0043 ± 0.000465", constrained_p05: "0.0027 ± 0.00062", constrained_p95: "0.0058 ± 0.00062",
    unconstrained: "0.0043 ± 0.00048", unconstrained_p05: "0.0026 ± 0.00064", unconstrained_p95: "0.0058 ± 0.00064",
    unconstrained_2007: "0.0037 ± 0.000375", unconstrained_2007_p05: "0.0024 ± 0.0005", unconstrained_2007_p95: "0.0049 ± 0.0005"}
  sbar: {
    nonlinear: "0.0057 ± 0.00015", nonlinear_p05: "0.0053 ± 0.0002", nonlinear_p95: "0.0063 ± 0.0002",
    constrained: "0.0060 ± 0.000195", constrained_p05: "0.0054 ± 0.00026", constrained_p95: "0.0067 ± 0.00026",
    unconstrained: "0.0060 ± 0.00018", unconstrained_p05: "0.0054 ± 0.00024", unconstrained_p95: "0.0066 ± 0.00024",
    unconstrained_2007: "0.0053 ± 0.000135", unconstrained_2007_p05: "0.0048 ± 0.00018", unconstrained_2007_p95: "0.0057 ± 0.00018"}
  gamma0: {
    nonlinear: "13.8545 ± 2.09113", nonlinear_p05: "7.2758 ± 2.78818", nonlinear_p95: "21.2167 ± 2.78818",
    constrained: "16.6701 ± 2.21122", constrained_p05: "9.0894 ± 2.9483", constrained_p95: "23.8309 ± 2.9483",
    unconstrained: "16.6482 ± 2.28301", unconstrained_p05: "9.2999 ± 3.04402", unconstrained_p95: "24.5200 ± 3.04402",
    unconstrained_2007: "16.4334 ± 2.13763", unconstrained_2007_p05: "9.5958 ± 2.85018", unconstrained_2007_p95: "23.8467 ± 2.85018"}
  mu: {
    nonlinear: "0.3050 ± 0.058275", nonlinear_p05: "0.1257 ± 0.0777", nonlinear_p95: "0.5142 ± 0.0777",
    constrained: "0.3545 ± 0.073725", constrained_p05: "0.1352 ± 0.0983", constrained_p95: "0.6267 ± 0.0983",
    unconstrained: "0.3717 ± 0.075795", unconstrained_p05: "0.1491 ± 0.10106", unconstrained_p95: "0.6544 ± 0.10106",
    unconstrained_2007: "0.3587 ± 0.08334", unconstrained_2007_p05: "0.1266 ± 0.11112", unconstrained_2007_p95: "0.6822 ± 0.11112"}
  rho_g: {
    nonlinear: "0.2151 ± 0.05322", nonlinear_p05: "0.0669 ± 0.07096", nonlinear_p95: "0.4217 ± 0.07096",
    constrained: "0.2111 ± 0.051585", constrained_p05: "0.0618 ± 0.06878", constrained_p95: "0.4057 ± 0.06878",
    unconstrained: "0.1949 ± 0.04842", unconstrained_p05: "0.0599 ± 0.06456", unconstrained_p95: "0.3827 ± 0.06456",
    unconstrained_2007: "0.1884 ± 0.043635", unconstrained_2007_p05: "0.0595 ± 0.05818", unconstrained_2007_p95: "0.3504 ± 0.05818"}
  rho_beta: {
    nonlinear: "0.9078 ± 0.00825", nonlinear_p05: "0.8766 ± 0.011", nonlinear_p95: "0.9316 ± 0.011",
    constrained: "0.9482 ± 0.00933", constrained_p05: "0.9142 ± 0.01244", constrained_p95: "0.9764 ± 0.01244",
    unconstrained: "0.9432 ± 0.00987", unconstrained_p05: "0.9076 ± 0.01316", unconstrained_p95: "0.9734 ± 0.01316",
    unconstrained_2007: "0.9006 ± 0.0156", unconstrained_2007_p05: "0.8455 ± 0.0208", unconstrained_2007_p95: "0.9495 ± 0.0208"}
  rho_i: {
    nonlinear: "0.7717 ± 0.019815", nonlinear_p05: "0.6973 ± 0.02642", nonlinear_p95: "0.8294 ± 0.02642",
    constrained: "0.7953 ± 0.016275", constrained_p05: "0.7378 ± 0.0217", constrained_p95: "0.8463 ± 0.0217",
    unconstrained: "0.8017 ± 0.017175", unconstrained_p05: "0.7398 ± 0.0229", unconstrained_p95: "0.8543 ± 0.0229",
    unconstrained_2007: "0.7762 ± 0.021585", unconstrained_2007_p05: "0.6955 ± 0.02878", unconstrained_2007_p95: "0.8394 ± 0.02878"}
  rho_psi: {
    nonlinear: "0.9167 ± 0.012795", nonlinear_p05: "0.8682 ± 0.01706", nonlinear_p95: "0.9535 ± 0.01706",
    constrained: "0.9273 ± 0.016695", constrained_p05: "0.8622 ± 0.02226", constrained_p95: "0.9735 ± 0.02226",
    unconstrained: "0.9181 ± 0.018465", unconstrained_p05: "0.8489 ± 0.02462", unconstrained_p95: "0.9720 ± 0.02462",
    unconstrained_2007: "0.9110 ± 0.01953", unconstrained_2007_p05: "0.8359 ± 0.02604", unconstrained_2007_p95: "0.9661 ± 0.02604"}
  sigma_g: {
    nonlinear: "0.0067 ± 0.000435", nonlinear_p05: "0.0053 ± 0.00058", nonlinear_p95: "0.0082 ± 0.00058",
    constrained: "0.0067 ± 0.000405", constrained_p05: "0.0054 ± 0.00054", constrained_p95: "0.0081 ± 0.00054",
    unconstrained: "0.0067 ± 0.00042", unconstrained_p05: "0.0053 ± 0.00056", unconstrained_p95: "0.0081 ± 0.00056",
    unconstrained_2007: "0.0067 ± 0.000405", unconstrained_2007_p05: "0.0055 ± 0.00054", unconstrained_2007_p95: "0.0082 ± 0.00054"}
  sigma_beta: {
    nonlinear: "0.0016 ± 0.00012", nonlinear_p05: "0.0012 ± 0.00016", nonlinear_p95: "0.0020 ± 0.00016",
    constrained: "0.0016 ± 0.000105", constrained_p05: "0.0013 ± 0.00014", constrained_p95: "0.0020 ± 0.00014",
    unconstrained: "0.0014 ± 0.0001", unconstrained_p05: "0.0011 ± 0.00012", unconstrained_p95: "0.0017 ± 0.00012",
    unconstrained_2007: "0.0016 ± 0.00012", unconstrained_2007_p05: "0.0012 ± 0.00016", unconstrained_2007_p95: "0.0020 ± 0.00016"}
  sigma_i: {
    nonlinear: "0.0022 ± 0.000225", nonlinear_p05: "0.0015 ± 0.0003", nonlinear_p95: "0.0030 ± 0.0003",
    constrained: "0.0020 ± 0.00018", constrained_p05: "0.0015 ± 0.00024", constrained_p95: "0.0027 ± 0.00024",
    unconstrained: "0.0020 ± 0.000195", unconstrained_p05: "0.0015 ± 0.00026", unconstrained_p95: "0.0028 ± 0.00026",
    unconstrained_2007: "0.0022 ± 0.00021", unconstrained_2007_p05: "0.0016 ± 0.00028", unconstrained_2007_p95: "0.0030 ± 0.00028"}
  sigma_psi: {
    nonlinear: "0.1421 ± 0.01155", nonlinear_p05: "0.1090 ± 0.0154", nonlinear_p95: "0.1860 ± 0.0154",
    constrained: "0.1794 ± 0.021435", constrained_p05: "0.1194 ± 0.02858", constrained_p95: "0.2623 ± 0.02858",
    unconstrained: "0.1826 ± 0.02454", unconstrained_p05: "0.1217 ± 0.03272", unconstrained_p95: "0.2853 ± 0.03272",
    unconstrained_2007: "0.1193 ± 0.01449", unconstrained_2007_p05: "0.0825 ± 0.01932", unconstrained_2007_p95: "0.1791 ± 0.01932"}
  log_ml: {nonlinear: "2263.30 ± 4", constrained: "2245.68 ± 4", unconstrained: "2237.84 ± 4"}

notes:
  - profiles: [quick]
    text: The quick profile draws too few samples to estimate anything.
  - columns: [nonlinear, nonlinear_p05, nonlinear_p95]
    text: >
      This posterior presses against parameter values at which the model has no solution, and the grid decides
      where solutions end. The paper gives no grid for this model, and ours is partly inferred, so it may draw that
      edge elsewhere.
  - columns: [constrained, constrained_p05, constrained_p95, unconstrained, unconstrained_p05, unconstrained_p95]
    text: >
      Our data are of a later vintage than the paper's. We have found no other cause.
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
