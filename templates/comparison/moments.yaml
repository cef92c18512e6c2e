format: 1
title: Moments under each solution method
caption: |
  Every method meets the same shocks.
{%- for why in left_out %}
  {{ why }}
{%- endfor %}
uses: [methods.steps.yaml]

steps:
  moments:
    for: {variable: [{{ variables | join(", ") }}]}
    moments: {of: simulations, mean: mean($variable), sd: sd($variable)}

table: {from: moments, rows: $variable $column, columns: method}

# To compare with a paper, list its numbers by row and column, in quotes:
# published:
#   {{ variables[0] }} mean: {linear: "1.00"}
