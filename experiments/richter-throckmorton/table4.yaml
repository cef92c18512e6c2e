format: 1
title: "Table 4: the unconstrained linear model under four filters"
uses: [baseline.steps.yaml]

steps:
  exact: {summarise: {posterior: baseline_exact, as: estimates}}

table:
  - {from: "baseline_estimates[unconstrained]", show: [mean], rows: parameter, columns: particle}
  - {from: exact, show: [mean], rows: parameter, columns: model}
  - {from: "baseline_estimates[unconstrained]", show: [p05, p95], rows: parameter, columns: "particle_$column"}
  - {from: exact, show: [p05, p95], rows: parameter, columns: "${model}_$column"}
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
  particle: Particle
  particle_p05: 5%
  particle_p95: 95%
  kalman: Kalman with errors
  kalman_p05: 5%
  kalman_p95: 95%
  kalman_no_me: Kalman without
  kalman_no_me_p05: 5%
  kalman_no_me_p95: 95%
  inversion: Fair and Taylor
  inversion_p05: 5%
  inversion_p95: 95%

published:
  varphi: {
    particle: "89.7555 ± 9.74122", particle_p05: "60.0572 ± 12.9883", particle_p95: "124.9987 ± 12.9883",
    kalman: "88.3296 ± 9.54536", kalman_p05: "58.9214 ± 12.7271", kalman_p95: "122.5571 ± 12.7271",
    kalman_no_me: "79.6385 ± 8.69826", kalman_no_me_p05: "52.7309 ± 11.5977", kalman_no_me_p95: "110.7193 ± 11.5977",
    inversion: "115.2703 ± 11.391", inversion_p05: "81.4358 ± 15.188", inversion_p95: "157.3756 ± 15.188"}
  h: {
    particle: "0.4385 ± 0.040545", particle_p05: "0.2980 ± 0.05406", particle_p95: "0.5683 ± 0.05406",
    kalman: "0.4306 ± 0.04074", kalman_p05: "0.2931 ± 0.05432", kalman_p95: "0.5647 ± 0.05432",
    kalman_no_me: "0.4364 ± 0.03555", kalman_no_me_p05: "0.3177 ± 0.0474", kalman_no_me_p95: "0.5547 ± 0.0474",
    inversion: "0.5484 ± 0.033405", inversion_p05: "0.4327 ± 0.04454", inversion_p95: "0.6554 ± 0.04454"}
  phi_pi: {
    particle: "3.7419 ± 0.22515", particle_p05: "3.0297 ± 0.3002", particle_p95: "4.5307 ± 0.3002",
    kalman: "3.7307 ± 0.22914", kalman_p05: "3.0144 ± 0.30552", kalman_p95: "4.5420 ± 0.30552",
    kalman_no_me: "3.7518 ± 0.2169", kalman_no_me_p05: "3.0751 ± 0.2892", kalman_no_me_p95: "4.5211 ± 0.2892",
    inversion: "1.9912 ± 0.06264", inversion_p05: "1.7976 ± 0.08352", inversion_p95: "2.2152 ± 0.08352"}
  phi_c: {
    particle: "1.2481 ± 0.108945", particle_p05: "0.9077 ± 0.14526", particle_p95: "1.6340 ± 0.14526",
    kalman: "1.2515 ± 0.114405", kalman_p05: "0.8859 ± 0.15254", kalman_p95: "1.6486 ± 0.15254",
    kalman_no_me: "1.3563 ± 0.108525", kalman_no_me_p05: "1.0098 ± 0.1447", kalman_no_me_p95: "1.7333 ± 0.1447",
    inversion: "0.7306 ± 0.063975", inversion_p05: "0.5165 ± 0.0853", inversion_p95: "0.9430 ± 0.0853"}
  rho_g: {
    particle: "0.1918 ± 0.048045", particle_p05: "0.0514 ± 0.06406", particle_p95: "0.3717 ± 0.06406",
    kalman: "0.1940 ± 0.04935", kalman_p05: "0.0569 ± 0.0658", kalman_p95: "0.3859 ± 0.0658",
    kalman_no_me: "0.1238 ± 0.033015", kalman_no_me_p05: "0.0377 ± 0.04402", kalman_no_me_p95: "0.2578 ± 0.04402",
    inversion: "0.2225 ± 0.05568", inversion_p05: "0.0624 ± 0.07424", inversion_p95: "0.4336 ± 0.07424"}
  rho_beta: {
    particle: "0.9293 ± 0.011475", particle_p05: "0.8884 ± 0.0153", particle_p95: "0.9649 ± 0.0153",
    kalman: "0.9324 ± 0.010695", kalman_p05: "0.8952 ± 0.01426", kalman_p95: "0.9665 ± 0.01426",
    kalman_no_me: "0.9472 ± 0.008655", kalman_no_me_p05: "0.9158 ± 0.01154", kalman_no_me_p95: "0.9735 ± 0.01154",
    inversion: "0.9746 ± 0.00387", inversion_p05: "0.9604 ± 0.00516", inversion_p95: "0.9862 ± 0.00516"}
  rho_i: {
    particle: "0.8398 ± 0.01431", particle_p05: "0.7886 ± 0.01908", particle_p95: "0.8840 ± 0.01908",
    kalman: "0.8412 ± 0.01389", kalman_p05: "0.7904 ± 0.01852", kalman_p95: "0.8830 ± 0.01852",
    kalman_no_me: "0.8944 ± 0.00678", kalman_no_me_p05: "0.8712 ± 0.00904", kalman_no_me_p95: "0.9164 ± 0.00904",
    inversion: "0.8514 ± 0.0081", inversion_p05: "0.8235 ± 0.0108", inversion_p95: "0.8775 ± 0.0108"}
  sigma_g: {
    particle: "0.0094 ± 0.00069", particle_p05: "0.0073 ± 0.00092", particle_p95: "0.0119 ± 0.00092",
    kalman: "0.0093 ± 0.00069", kalman_p05: "0.0072 ± 0.00092", kalman_p95: "0.0118 ± 0.00092",
    kalman_no_me: "0.0112 ± 0.000675", kalman_no_me_p05: "0.0091 ± 0.0009", kalman_no_me_p95: "0.0136 ± 0.0009",
    inversion: "0.0136 ± 0.001035", inversion_p05: "0.0102 ± 0.00138", inversion_p95: "0.0171 ± 0.00138"}
  sigma_beta: {
    particle: "0.0019 ± 0.00018", particle_p05: "0.0014 ± 0.00024", particle_p95: "0.0026 ± 0.00024",
    kalman: "0.0019 ± 0.00015", kalman_p05: "0.0014 ± 0.0002", kalman_p95: "0.0024 ± 0.0002",
    kalman_no_me: "0.0016 ± 0.000135", kalman_no_me_p05: "0.0012 ± 0.00018", kalman_no_me_p95: "0.0021 ± 0.00018",
    inversion: "0.0011 ± 0.0001", inversion_p05: "0.0009 ± 0.0001", inversion_p95: "0.0013 ± 0.0001"}
  sigma_i: {
    particle: "0.0018 ± 0.00015", particle_p05: "0.0013 ± 0.0002", particle_p95: "0.0023 ± 0.0002",
    kalman: "0.0017 ± 0.00015", kalman_p05: "0.0013 ± 0.0002", kalman_p95: "0.0023 ± 0.0002",
    kalman_no_me: "0.0012 ± 0.0001", kalman_no_me_p05: "0.0011 ± 0.0001", kalman_no_me_p95: "0.0014 ± 0.0001",
    inversion: "0.0012 ± 0.0001", inversion_p05: "0.0011 ± 0.0001", inversion_p95: "0.0014 ± 0.0001"}

notes:
  - profiles: [quick]
    text: The quick profile draws too few samples to estimate anything.
  - columns: [inversion, inversion_p05, inversion_p95]
    text: >
      Without measurement error, an exact inversion filter differs from the Kalman filter only in its
      starting state, so our last two columns are alike, except for mean growth and inflation. The printed
      Fair–Taylor column is far from both, with φπ near 2. We have not found a reading that gives it.
