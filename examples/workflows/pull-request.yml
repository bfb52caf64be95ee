# Tests what each pull request, merge queue entry and push to main affects, and keeps a JUnit report.
name: Test

on:
  pull_request:
  merge_group:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-go@v7
        with:
          go-version-file: go.mod
      - id: tests
        uses: OWNER/affected-tests@v1
        with:
          junit: ${{ runner.temp }}/junit.xml
      - if: ${{ !cancelled() && steps.tests.outputs.junit != '' }}
        uses: actions/upload-artifact@v7
        with:
          name: junit
          path: ${{ steps.tests.outputs.junit }}
