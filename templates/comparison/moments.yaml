format: 1
title: Moments under each solution method
uses: [methods.steps.yaml]

steps:
  paths:
    for: {method: [{{ methods | join(", ") }}]}
    simulate: {rule: $method, periods: {{ periods }}}
  moments:
    for: {variable: [{{ variables | join(", ") }}]}
    moments: {of: paths, mean: mean($variable), sd: sd($variable)}

table: {from: moments, rows: $variable $column, columns: method}

# To compare with a paper, list its numbers by row and column, in quotes:
# published:
#   {{ variables[0] }} mean: {linear: "1.00"}
