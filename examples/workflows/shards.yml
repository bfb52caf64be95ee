# Plans on one machine, then runs the selection on as many as it is worth. Main is recorded on one.
name: Test

on:
  pull_request:
  merge_group:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  plan:
    runs-on: ubuntu-latest
    outputs:
      affected: ${{ steps.plan.outputs.affected }}
      matrix: ${{ steps.plan.outputs.matrix }}
      plan: ${{ steps.plan.outputs.plan }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-go@v7
        with:
          go-version-file: go.mod
          # Planning compiles nothing. Its empty cache would take the key, and the shards could never save theirs.
          cache: false
      - id: plan
        uses: OWNER/affected-tests@v1
        with:
          dry-run: true
          cache: true

  shard:
    needs: plan
    # GitHub rejects an empty matrix.
    if: needs.plan.outputs.affected == 'true'
    strategy:
      fail-fast: false
      matrix: ${{ fromJSON(needs.plan.outputs.matrix) }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-go@v7
        with:
          go-version-file: go.mod
      - id: tests
        uses: OWNER/affected-tests@v1
        with:
          # The plan's base and selection. A shard that selects anything else fails.
          plan: ${{ needs.plan.outputs.plan }}
          shard: ${{ matrix.shard }}
          cache: true
          junit: ${{ runner.temp }}/junit.xml
      - if: ${{ !cancelled() && steps.tests.outputs.junit != '' }}
        uses: actions/upload-artifact@v7
        with:
          name: junit-${{ strategy.job-index }}
          path: ${{ steps.tests.outputs.junit }}

  # The one check to require: the names of the shards change with the selection.
  test:
    needs: [plan, shard]
    if: always()
    runs-on: ubuntu-latest
    steps:
      - if: contains(needs.*.result, 'failure') || contains(needs.*.result, 'cancelled')
        run: exit 1
