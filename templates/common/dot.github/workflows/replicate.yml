name: Replicate
on: [push, pull_request]
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      # Set the repository variable REPRISE_GIT to the address that you installed reprise from.
      - run: cargo install --locked --git "$REPRISE_GIT"
        env:
          REPRISE_GIT: ${{ vars.REPRISE_GIT }}
      - run: make check
