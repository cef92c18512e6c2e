format: 1
title: "Priors and posteriors behind Table 4"
uses: [baseline.steps.yaml]

steps:
  exact: {summarise: {posterior: baseline_exact, as: densities}}

figure:
  columns: 3
  panels:
    - for: {p: [varphi, h, phi_pi, phi_c, gbar, pibar, rho_g, rho_beta, rho_i, sigma_g, sigma_beta, sigma_i]}
      x_label: $p
      y_label: Density
      series:
        - {from: "baseline_densities[unconstrained]", x: $p, y: "${p}_density", label: Particle}
        - {from: "exact[kalman]", x: $p, y: "${p}_density", label: Kalman with errors}
        - {from: "exact[kalman_no_me]", x: $p, y: "${p}_density", label: Kalman without}
        - {from: "exact[inversion]", x: $p, y: "${p}_density", label: Fair and Taylor}
        - {from: "baseline_densities[unconstrained]", x: "${p}_prior", y: "${p}_prior_density", label: Prior}
labels: {
  varphi: φ, phi_pi: φπ, phi_c: φc, gbar: mean g, pibar: mean π, rho_g: ρg, rho_beta: ρβ,
  rho_i: ρi, sigma_g: σε, sigma_beta: συ, sigma_i: σν}
