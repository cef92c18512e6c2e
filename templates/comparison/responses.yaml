format: 1
title: Responses to shocks of two standard deviations, under each solution method
uses: [methods.steps.yaml]

steps:
  responses:
    for:
      method: [{{ methods | join(", ") }}]
      shock:
{%- for shock in shocks %}
        {{ shock.name }} up: { {{- shock.name }}: {1: 2*{{ shock.sd }}}}
        {{ shock.name }} down: { {{- shock.name }}: {1: -2*{{ shock.sd }}}}
{%- endfor %}
    responses: {rule: $method, periods: 30, shocks: $shock, baseline: {}}

figure:
  columns: {{ [variables | length, 3] | min }}
  panels:
    - for:
        shock: [{% for shock in shocks %}{{ shock.name }} up, {{ shock.name }} down{{ ", " if not loop.last }}{% endfor %}]
        variable: [{{ variables | join(", ") }}]
      title: $variable, $shock
      y_label: Change from no shock
      series: [{from: responses, x: period, y: $variable, label: $method}]
