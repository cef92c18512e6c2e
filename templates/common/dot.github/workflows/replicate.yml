# Say where reprise comes from: commit its Linux wheel under wheels/, or set the repository variable
# REPRISE_GIT to the address of its source, and REPRISE_REV to a commit. Set REPRISE_FLAGS to
# --allow-commands if a step runs one of your programs.
name: Replicate
on: [push, pull_request]
permissions:
  contents: read
env:
  VERSION: "@VERSION@"
  SOURCE: ${{ vars.REPRISE_GIT }}
  REV: ${{ vars.REPRISE_REV }}
  FLAGS: ${{ vars.REPRISE_FLAGS }}
jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - id: program
        uses: actions/cache@v4
        with:
          path: ~/reprise
          key: reprise-${{ env.VERSION }}-${{ env.REV }}-${{ hashFiles('wheels/*') }}
      - if: steps.program.outputs.cache-hit != 'true'
        run: |
          if [ -d wheels ]; then
            python3 -m pip install --target ~/reprise --no-index --find-links wheels "reprise==$VERSION"
          else
            rustup toolchain install 1.95 --profile minimal
            cargo +1.95 install --locked --root ~/reprise --version "$VERSION" \
              --git "${SOURCE:?commit a wheel under wheels/, or set REPRISE_GIT}" ${REV:+--rev "$REV"} reprise
          fi
      - uses: actions/cache@v4
        with:
          path: .reprise
          key: results-${{ github.sha }}
          restore-keys: results-
      - run: PATH="$HOME/reprise/bin:$PATH" make check
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: report
          path: output
