# Runs beside your usual tests for a week or so. It fails only if affected-tests would have missed a failure.
name: Audit affected-tests

on:
  pull_request:

permissions:
  contents: read

jobs:
  audit:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
        with:
          # GitHub's merge of the pull request, and its parents. The first is the base.
          fetch-depth: 2
      - uses: actions/setup-go@v7
        with:
          go-version-file: go.mod
      # A release tag holds the built program, which needs no other package.
      - run: git clone --depth 1 --branch v1 https://github.com/OWNER/affected-tests.git "$RUNNER_TEMP/affected-tests"
      - run: node "$RUNNER_TEMP/affected-tests/dist/bin.js" audit --since HEAD^1
