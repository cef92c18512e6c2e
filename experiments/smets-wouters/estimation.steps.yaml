format: 1
paper: Smets and Wouters (2007)

steps:
  model: {model: {file: ../models/smets_wouters.mod}}
  rule: {perturbation: {model: model}}
  sample: {data: {file: smets_wouters.csv}}
  # 1966Q1–2004Q4, after four quarters that only start the filter.
  likelihood: {likelihood: {rule: rule, data: sample, filter: kalman, first_obs: 71}}
  # The file's values are the authors' mode, so the search must not start from them.
  peak: {mode: {likelihood: likelihood, from: prior, starts: {quick: 1, standard: 2, paper: 8}}}
  at_the_peak: {at_mode: {mode: peak, rule: rule}}
  posterior:
    estimate:
      rule: rule
      data: sample
      filter: kalman
      first_obs: 71
      mode: peak
      tuning: {quick: 2000, standard: 40000}
      crank_nicolson: true
      draws: {quick: 500, standard: 70000, paper: 250000}
      thin: 5
