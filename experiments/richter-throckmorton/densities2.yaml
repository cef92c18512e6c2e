format: 1
title: "Priors and posteriors behind Table 2"
uses: [baseline.steps.yaml]

figure:
  columns: 3
  panels:
    - for: {p: [varphi, h, phi_pi, phi_c, gbar, pibar, rho_g, rho_beta, rho_i, sigma_g, sigma_beta, sigma_i]}
      x_label: $p
      y_label: Density
      series:
        - {from: "baseline_densities[nonlinear]", x: $p, y: "${p}_density", label: Nonlinear}
        - {from: "baseline_densities[constrained]", x: $p, y: "${p}_density", label: Constrained}
        - {from: "baseline_densities[unconstrained]", x: $p, y: "${p}_density", label: Unconstrained}
        - {from: "baseline_densities[unconstrained_2007]", x: $p, y: "${p}_density", label: Unconstrained to 2007}
        - {from: "baseline_densities[piecewise]", x: $p, y: "${p}_density", label: OccBin}
        - {from: "baseline_densities[unconstrained]", x: "${p}_prior", y: "${p}_prior_density", label: Prior}
labels: {
  varphi: φ, phi_pi: φπ, phi_c: φc, gbar: mean g, pibar: mean π, rho_g: ρg, rho_beta: ρβ,
  rho_i: ρi, sigma_g: σε, sigma_beta: συ, sigma_i: σν}
