format: 1
title: What depends on the solution method
caption: |
  The means and standard deviations that differ from the {{ methods | last }} method's by more than their Monte Carlo error, on the same shocks.
{%- for constraint in constraints %}
  at_limit_{{ loop.index }} is 1 where `{{ constraint[0] }}`.
{%- endfor %}
{%- for why in left_out %}
  {{ why }}
{%- endfor %}
uses: [methods.steps.yaml]

steps:
  gaps:
    contrast:
      of: "simulations[{{ methods | last }}]"
      with:
{%- for method in methods if method != methods | last %}
        {{ method }}: "simulations[{{ method }}]"
{%- endfor %}

table: {from: gaps}
labels: {reference: {{ methods | last }}, other: this method, gap_pct: "gap, % of a standard deviation"}
