format: 1
title: "Priors and posteriors behind Table 5"
caption: >
  The paper gives no grid for this model. We inferred 8 points for the discount factor and 9 for debt by
  matching Figures 8, 12 and 13 at the printed posterior means.
uses: [bank.steps.yaml]

steps:
  densities: {summarise: {posterior: bank, as: densities}}

figure:
  columns: 3
  panels:
    - for: {p: [varphi, phi_pi, phi_c, gbar, pibar, psibar, sbar, gamma0, mu, rho_g, rho_beta, rho_i, rho_psi,
               sigma_g, sigma_beta, sigma_i, sigma_psi]}
      x_label: $p
      y_label: Density
      series:
        - {from: "densities[nonlinear]", x: $p, y: "${p}_density", label: Nonlinear}
        - {from: "densities[constrained]", x: $p, y: "${p}_density", label: Constrained}
        - {from: "densities[unconstrained]", x: $p, y: "${p}_density", label: Unconstrained}
        - {from: "densities[unconstrained_2007]", x: $p, y: "${p}_density", label: Unconstrained to 2007}
        - {from: "densities[unconstrained]", x: "${p}_prior", y: "${p}_prior_density", label: Prior}
labels: {
  varphi: φ, phi_pi: φπ, phi_c: φc, gbar: mean g, pibar: mean π, psibar: mean ψ, sbar: mean s,
  gamma0: γ0, mu: μ, rho_g: ρg, rho_beta: ρβ, rho_i: ρi, rho_psi: ρψ, sigma_g: σε,
  sigma_beta: συ, sigma_i: σν, sigma_psi: σξ}
