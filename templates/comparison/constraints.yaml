format: 1
title: The percentage of time at each constraint, under each solution method
uses: [methods.steps.yaml]

steps:
  shares:
    moments:
      of: simulations
{%- for constraint in constraints %}
      limit_{{ loop.index }}: 100*mean(at_limit_{{ loop.index }})
{%- endfor %}

table: {from: shares, rows: $column, columns: method}
labels:
{%- for constraint in constraints %}
  limit_{{ loop.index }}: "{{ constraint[0] }}"
{%- endfor %}
