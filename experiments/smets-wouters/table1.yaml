format: 1
title: "Tables 1A and 1B: the posterior"
caption: >
  The mode is searched for from the prior. As in Dynare, the interval is the shortest one with a probability
  of 90%. The published numbers were read from reprints.
uses: [estimation.steps.yaml]

steps:
  modes: {summarise: {mode: peak, as: estimates}}
  intervals: {summarise: {posterior: posterior, as: intervals}}

table:
  - from: modes
    show: [mode]
    rename: &ids {
      stderr_eta_a: sd_a, stderr_eta_b: sd_b, stderr_eta_g: sd_g, stderr_eta_i: sd_i,
      stderr_eta_r: sd_r, stderr_eta_p: sd_p, stderr_eta_w: sd_w, low: p05, high: p95}
  - {from: intervals, rename: *ids}
labels: {p05: 90% from, p95: to}

published:
  varphi: {mode: "5.48 ± 0.5175", mean: "5.74 ± 0.5175", p05: "3.97 ± 0.69", p95: "7.42 ± 0.69"}
  sigma_c: {mode: "1.39 ± 0.0645", mean: "1.38 ± 0.0645", p05: "1.16 ± 0.086", p95: "1.59 ± 0.086"}
  h: {mode: "0.71 ± 0.021", mean: "0.71 ± 0.021", p05: "0.64 ± 0.028", p95: "0.78 ± 0.028"}
  xi_w: {mode: "0.73 ± 0.0315", mean: "0.70 ± 0.0315", p05: "0.60 ± 0.042", p95: "0.81 ± 0.042"}
  sigma_l: {mode: "1.92 ± 0.2805", mean: "1.83 ± 0.2805", p05: "0.91 ± 0.374", p95: "2.78 ± 0.374"}
  xi_p: {mode: "0.65 ± 0.027", mean: "0.66 ± 0.027", p05: "0.56 ± 0.036", p95: "0.74 ± 0.036"}
  iota_w: {mode: "0.59 ± 0.06", mean: "0.58 ± 0.06", p05: "0.38 ± 0.08", p95: "0.78 ± 0.08"}
  iota_p: {mode: "0.22 ± 0.042", mean: "0.24 ± 0.042", p05: "0.10 ± 0.056", p95: "0.38 ± 0.056"}
  psi: {mode: "0.54 ± 0.054", mean: "0.54 ± 0.054", p05: "0.36 ± 0.072", p95: "0.72 ± 0.072"}
  phi_p: {mode: "1.61 ± 0.0375", mean: "1.60 ± 0.0375", p05: "1.48 ± 0.05", p95: "1.73 ± 0.05"}
  r_pi: {mode: "2.03 ± 0.0885", mean: "2.04 ± 0.0885", p05: "1.74 ± 0.118", p95: "2.33 ± 0.118"}
  rho: {mode: "0.81 ± 0.012", mean: "0.81 ± 0.012", p05: "0.77 ± 0.016", p95: "0.85 ± 0.016"}
  r_y: {mode: "0.08 ± 0.0105", mean: "0.08 ± 0.0105", p05: "0.05 ± 0.014", p95: "0.12 ± 0.014"}
  r_dy: {mode: "0.22 ± 0.0135", mean: "0.22 ± 0.0135", p05: "0.18 ± 0.018", p95: "0.27 ± 0.018"}
  pi_bar: {mode: "0.81 ± 0.0525", mean: "0.78 ± 0.0525", p05: "0.61 ± 0.07", p95: "0.96 ± 0.07"}
  time_pref: {mode: "0.16 ± 0.0285", mean: "0.16 ± 0.0285", p05: "0.07 ± 0.038", p95: "0.26 ± 0.038"}
  l_bar: {mode: "-0.10 ± 0.543", mean: "0.53 ± 0.543", p05: "-1.30 ± 0.724", p95: "2.32 ± 0.724"}
  gamma_bar: {mode: "0.43 ± 0.01", mean: "0.43 ± 0.01", p05: "0.40 ± 0.01", p95: "0.45 ± 0.01"}
  alpha: {mode: "0.19 ± 0.01", mean: "0.19 ± 0.01", p05: "0.16 ± 0.01", p95: "0.21 ± 0.01"}
  sd_a: {mode: "0.45 ± 0.0135", mean: "0.45 ± 0.0135", p05: "0.41 ± 0.018", p95: "0.50 ± 0.018"}
  sd_b: {mode: "0.24 ± 0.012", mean: "0.23 ± 0.012", p05: "0.19 ± 0.016", p95: "0.27 ± 0.016"}
  sd_g: {mode: "0.52 ± 0.015", mean: "0.53 ± 0.015", p05: "0.48 ± 0.02", p95: "0.58 ± 0.02"}
  sd_i: {mode: "0.45 ± 0.024", mean: "0.45 ± 0.024", p05: "0.37 ± 0.032", p95: "0.53 ± 0.032"}
  sd_r: {mode: "0.24 ± 0.01", mean: "0.24 ± 0.01", p05: "0.22 ± 0.01", p95: "0.27 ± 0.01"}
  sd_p: {mode: "0.14 ± 0.01", mean: "0.14 ± 0.01", p05: "0.11 ± 0.01", p95: "0.16 ± 0.01"}
  sd_w: {mode: "0.24 ± 0.012", mean: "0.24 ± 0.012", p05: "0.20 ± 0.016", p95: "0.28 ± 0.016"}
  rho_a: {mode: "0.95 ± 0.01", mean: "0.95 ± 0.01", p05: "0.94 ± 0.01", p95: "0.97 ± 0.01"}
  rho_b: {mode: "0.18 ± 0.0435", mean: "0.22 ± 0.0435", p05: "0.07 ± 0.058", p95: "0.36 ± 0.058"}
  rho_g: {mode: "0.97 ± 0.01", mean: "0.97 ± 0.01", p05: "0.96 ± 0.01", p95: "0.99 ± 0.01"}
  rho_i: {mode: "0.71 ± 0.0285", mean: "0.71 ± 0.0285", p05: "0.61 ± 0.038", p95: "0.80 ± 0.038"}
  rho_r: {mode: "0.12 ± 0.03", mean: "0.15 ± 0.03", p05: "0.04 ± 0.04", p95: "0.24 ± 0.04"}
  rho_p: {mode: "0.90 ± 0.024", mean: "0.89 ± 0.024", p05: "0.80 ± 0.032", p95: "0.96 ± 0.032"}
  rho_w: {mode: "0.97 ± 0.01", mean: "0.96 ± 0.01", p05: "0.94 ± 0.01", p95: "0.99 ± 0.01"}
  mu_p: {mode: "0.74 ± 0.0465", mean: "0.69 ± 0.0465", p05: "0.54 ± 0.062", p95: "0.85 ± 0.062"}
  mu_w: {mode: "0.88 ± 0.027", mean: "0.84 ± 0.027", p05: "0.75 ± 0.036", p95: "0.93 ± 0.036"}
  rho_ga: {mode: "0.52 ± 0.0435", mean: "0.52 ± 0.0435", p05: "0.37 ± 0.058", p95: "0.66 ± 0.058"}

notes:
  - cells: {l_bar: [mode], rho_a: [mode]}
    text: >
      The printed mode is not the maximum. The log posterior is −841.46 there and −841.08 at ours (see the
      diagnostics), and it is nearly flat in the mean of hours.
  - cells: {alpha: [p95]}
    text: >
      Ours lies about 0.01 above the printed value, which is the tolerance. Its Monte Carlo error of 0.002
      decides the verdict.
  - profiles: [quick]
    columns: [mean, p05, p95]
    text: The quick profile's chains are too short to estimate anything.
