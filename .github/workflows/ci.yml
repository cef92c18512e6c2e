name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95 --component rustfmt,clippy && rustup default 1.95
      - uses: mamba-org/setup-micromamba@v2
      - run: .ci/run
  wheel:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: rustup toolchain install 1.95 && rustup default 1.95
      # The other tests start POSIX programs.
      - run: |
          cargo test --locked --lib
          cargo test --locked --test cli -- exhibits:: whole_file:: data_files:: global::
      - run: pip install 'maturin>=1.8,<2' && REPRISE_BUNDLE_PAPERS=1 maturin build --locked --profile dev
      - run: |
          pip install --no-index --find-links target/wheels reprise
          cd "$RUNNER_TEMP" && reprise init papers --papers && reprise check papers/experiments/tableD.yaml
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.system }}
          path: target/wheels
