format: 1
title: Euler-equation errors in log10, where ignoring a constraint does not count as an error
caption: The log10 of the mean absolute error of each forward-looking equation, in its own units, along a simulation.
uses: [methods.steps.yaml]

steps:
  paths:
    for:
      method: [{{ methods | join(", ") }}]
    simulate: {rule: $method, periods: 2000, common_shocks: methods, errors: {nodes: {{ nodes }}}}
  sizes:
    for: {equation: [{{ equations | join(", ") }}]}
    moments: {of: paths, error: log10(mean(abs($equation)) + 1e-16)}

table: {from: sizes, rows: equation, columns: method}
