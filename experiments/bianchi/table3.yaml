format: 1
title: "Table 3: second moments"
caption: >
  Correlations are with GDP. Income follows the 16-state chain that Tauchen and Hussey's method makes of its VAR. The calibration is that of
  the author's program, which the paper rounds. The published numbers were read from a transcription.
uses: [economies.steps.yaml]

steps:
  moments:
    moments:
      of: paths
      sd_consumption: 100*sd(C)/mean(C)
      sd_rer: 100*sd(P)/mean(P)
      sd_current_account: sd(CA)
      sd_trade_balance: sd(TB)
      corr_consumption: corr(C, Y)
      corr_rer: corr(P, Y)
      corr_current_account: corr(CA, Y)
      corr_trade_balance: corr(TB, Y)

table: {from: moments, rows: $column, columns: economy}
labels:
  sd_consumption: S.d. of consumption
  sd_rer: S.d. of the real exchange rate
  sd_current_account: S.d. of the current account
  sd_trade_balance: S.d. of the trade balance
  corr_consumption: Correlation of consumption
  corr_rer: Correlation of the real exchange rate
  corr_current_account: Correlation of the current account
  corr_trade_balance: Correlation of the trade balance

published:
  sd_consumption: {decentralised: "5.9 ± 0.295", planner: "5.3 ± 0.265"}
  sd_rer: {decentralised: "7.5 ± 0.375", planner: "3.4 ± 0.17"}
  sd_current_account: {decentralised: "2.8 ± 0.14", planner: "0.6 ± 0.1"}
  sd_trade_balance: {decentralised: "2.9 ± 0.145", planner: "0.6 ± 0.1"}
  corr_consumption: {decentralised: "0.83 ± 0.0415", planner: "0.86 ± 0.043"}
  corr_rer: {decentralised: "0.79 ± 0.0395", planner: "0.44 ± 0.022"}
  corr_current_account: {decentralised: "-0.76 ± 0.038", planner: "-0.05 ± 0.01"}
  corr_trade_balance: {decentralised: "-0.77 ± 0.0385", planner: "-0.16 ± 0.01"}
