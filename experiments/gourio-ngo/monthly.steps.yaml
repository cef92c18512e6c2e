# Monthly inflation, real stock returns and real growth, shared by Table 2 and Figures 4, 5 and 6.
format: 1
paper: Gourio and Ngo (2020), online appendix

steps:
  macro:
    data:
      file: us_monthly.csv
      about: BLS, BEA and Federal Reserve Board, through FRED; public domain
      columns:
        cpi_index: CPIAUCSL
        core_index: CPILFESL
        goods: PCEND
        services: PCES
        goods_price: DNDGRG3M086SBEA
        services_price: DSERRG3M086SBEA
        manufacturing: IPMANSICS
  sp500_monthly:
    data:
      file: stock_returns_monthly.csv
      columns: [log_return]
      about: derived from the S&P 500, which S&P owns; not under this project's licence
  levels: {join: {of: [macro, sp500_monthly], keep: all}}

  # One-month log changes, in percent.
  growth:
    compute:
      of: levels
      cpi: 100*diff(log(cpi_index))
      core: 100*diff(log(core_index))
      stocks: 100*log_return - cpi
      production: 100*diff(log(manufacturing))
      # A Törnqvist index weights each part's real growth by its mean share in the two months.
      share: goods/(goods + services)
      weight: (share + share(-1))/2
      consumption: >
        100*(weight*diff(log(goods/goods_price)) + (1 - weight)*diff(log(services/services_price)))

  monthly: {window: {of: growth, from: 1959-02, to: 2015-12}}
