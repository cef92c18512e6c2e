# The model under each method that solves it. The exhibits share these steps.
format: 1
paper: Solution methods compared

steps:
  model: {model: {{ model }}}
  linear: {perturbation: {model: model}}
{%- if "second_order" in methods %}
  second_order: {perturbation: {model: model, order: 2}}
{%- endif %}
{%- if "piecewise" in methods %}
  piecewise: {occbin: {model: model}}
{%- endif %}
{%- if "nonlinear" in methods %}
  nonlinear:
    global:
      model: model
      tolerance: 1e-8
      # A first guess, from the linear rule. Widen it if a run remarks that paths leave it.
      grid:
{%- for axis in grid %}
        {{ axis }}
{%- endfor %}
{%- endif %}
