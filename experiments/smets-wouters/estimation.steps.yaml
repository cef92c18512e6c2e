format: 1
paper: Smets and Wouters (2007)

steps:
  model: {model: {file: ../models/smets_wouters.mod}}
  rule: {perturbation: {model: model}}
  sample: {data: {file: smets_wouters.csv}}
  # 1966Q1–2004Q4, after four quarters that only start the filter.
  likelihood: {likelihood: {rule: rule, data: sample, filter: kalman, first_obs: 71}}
  # The file's values are the authors' mode, so the search must not start from them.
  peak: {mode: {likelihood: likelihood, from: prior, gradient: true, starts: {quick: 1, standard: 2, paper: 8}}}
  at_the_peak: {at_mode: {mode: peak, rule: rule}}
  posterior:
    estimate:
      rule: rule
      data: sample
      filter: kalman
      first_obs: 71
      mode: peak
      method: nuts
      tuning: {quick: 1000, standard: 8000, paper: 30000}
      draws: {quick: 30, standard: 500, paper: 10000}
      max_draws: {quick: null, standard: 5000, paper: null}
      burn_in: 0
