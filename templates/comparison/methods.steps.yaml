# The model under each method that solves it. The exhibits share these steps.
format: 1
paper: Solution methods compared

steps:
  model: {model: {{ model }}}
{%- if "linear" in methods %}
  linear: {perturbation: {model: model}}
{%- endif %}
{%- if "second_order" in methods %}
  second_order: {perturbation: {model: model, order: 2}}
{%- endif %}
{%- if "piecewise" in methods %}
  piecewise: {occbin: {model: model}}
{%- endif %}
{%- if "nonlinear" in methods %}
  # A remark reports the grid that is chosen. Give it as `grid` to pin it.
  nonlinear: {global: {model: model}}
{%- endif %}
  simulations:
    for: {method: [{{ methods | join(", ") }}]}
    simulate:
      rule: $method
      periods: {{ periods }}
      common_shocks: methods
      series:
{%- for variable in variables %}
        {{ variable }}: {{ variable }}
{%- endfor %}
{%- for constraint in constraints %}
        at_limit_{{ loop.index }}: "{{ constraint[1] }}"
{%- endfor %}
