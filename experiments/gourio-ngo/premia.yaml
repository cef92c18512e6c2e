format: 1
title: "Beyond the appendix: term premia, inflation premia and residuals (our calibration)"
caption: >
  With high risk aversion and steady-state productivity. Far from the ZLB is ξ within half a standard
  deviation of 1, and near it is ξ from 4 to 5 standard deviations below. A term premium is a yield
  less its risk-neutral twin, in basis points a year, and the inflation premium is the nominal less the
  real one. Residuals are log10 of the largest relative error at points between the nodes. The paper
  reports −8 for almost all states, and −5 where the ZLB starts to bind.
uses: [model.steps.yaml]

steps:
  states:
    for: {region: {far: {from: -0.5, to: 0.5}, near: {from: -5, to: -4}}}
    policy:
      rule: rule[high]
      over:
        xi:
          from: exp($region.from*sigma_xi/sqrt(1 - rho_xi^2))
          to: exp($region.to*sigma_xi/sqrt(1 - rho_xi^2))
          points: 200
      errors:
        nodes: 5
        equations: {euler: 1, continuation: EV, phillips: phi*Y, stock: P, nominal_40: q_nominal_40, real_40: q_real_40}
  yields:
    for: {n: [20, 40]}
    compute:
      of: states
      nominal: 40000*log((1/q_nominal_$n + lambda_$n)/(1/q_nominal_neutral_$n + lambda_$n))
      real: 40000*log((1/q_real_$n + lambda_$n)/(1/q_real_neutral_$n + lambda_$n))
  premia:
    moments: {of: yields, nominal: mean(nominal), real: mean(real), inflation: mean(nominal - real)}
  residuals:
    moments:
      of: states
      rate: 400*mean(log(R))
      euler: log10(max(abs(euler)))
      phillips: log10(max(abs(phillips)))
      continuation: log10(max(abs(continuation)))
      stock: log10(max(abs(stock)))
      bond: log10(max(max(abs(nominal_40), abs(real_40))))

table:
  - {from: premia, rows: "${column}_$n", columns: region}
  - {from: residuals, rows: $column, columns: region}
labels:
  far: Far from the ZLB
  near: Near the ZLB
  nominal_20: Nominal term premium, 5 years
  real_20: Real term premium, 5 years
  inflation_20: Inflation premium, 5 years
  nominal_40: Nominal term premium, 10 years
  real_40: Real term premium, 10 years
  inflation_40: Inflation premium, 10 years
  rate: Policy rate, % a year
  euler: Residual, Euler equation
  phillips: Residual, Phillips curve
  continuation: Residual, continuation value
  stock: Residual, stock price
  bond: Residual, 10-year bonds
digits: {far: 1, near: 1}
