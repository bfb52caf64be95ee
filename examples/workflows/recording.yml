# Records the full run on main. Pull requests use the recording to run only the rows that executed what they changed.
name: Test

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  record:
    if: github.event_name == 'push'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-go@v7
        with:
          go-version-file: go.mod
      # With the last recording at hand, only the packages disturbed since are recorded again.
      - uses: actions/cache/restore@v6
        with:
          path: ${{ runner.temp }}/recording
          key: affected-tests-${{ runner.os }}-${{ github.sha }}
          restore-keys: affected-tests-${{ runner.os }}-
      - uses: OWNER/affected-tests@v1
        with:
          record: true
          recording: ${{ runner.temp }}/recording
      - if: ${{ !cancelled() }}
        uses: actions/cache/save@v6
        with:
          path: ${{ runner.temp }}/recording
          key: affected-tests-${{ runner.os }}-${{ github.sha }}

  plan:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    outputs:
      affected: ${{ steps.plan.outputs.affected }}
      matrix: ${{ steps.plan.outputs.matrix }}
      plan: ${{ steps.plan.outputs.plan }}
      recording-key: ${{ steps.recording.outputs.cache-matched-key }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-go@v7
        with:
          go-version-file: go.mod
          # Planning compiles nothing. Its empty cache would take the key, and the shards could never save theirs.
          cache: false
      # The newest recording will do. With none, every test that refers to the changed code runs.
      - id: recording
        uses: actions/cache/restore@v6
        with:
          path: ${{ runner.temp }}/recording
          key: affected-tests-${{ runner.os }}-${{ github.event.pull_request.base.sha }}
          restore-keys: affected-tests-${{ runner.os }}-
      - id: plan
        uses: OWNER/affected-tests@v1
        with:
          dry-run: true
          recording: ${{ runner.temp }}/recording

  shard:
    needs: plan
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
      # Exactly the recording that the plan saw: with another, a shard would select other cases and fail.
      - if: needs.plan.outputs.recording-key != ''
        uses: actions/cache/restore@v6
        with:
          path: ${{ runner.temp }}/recording
          key: ${{ needs.plan.outputs.recording-key }}
          fail-on-cache-miss: true
      - uses: OWNER/affected-tests@v1
        with:
          # The plan's base and selection. A shard that selects anything else fails.
          plan: ${{ needs.plan.outputs.plan }}
          shard: ${{ matrix.shard }}
          recording: ${{ runner.temp }}/recording

  # The one check to require: the names of the shards change with the selection.
  test:
    needs: [plan, shard]
    if: always() && github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    steps:
      - if: contains(needs.*.result, 'failure') || contains(needs.*.result, 'cancelled')
        run: exit 1
