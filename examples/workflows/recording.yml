# Records a large suite on four machines, and shares the result. At a desk, `affected-tests recording fetch` gets it.
name: Record

on:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  record:
    strategy:
      fail-fast: false
      matrix:
        part: [1, 2, 3, 4]
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-go@v7
        with:
          go-version-file: go.mod
      - uses: OWNER/affected-tests@v1
        with:
          record: true
          shard: ${{ matrix.part }}/4
          recording: ${{ runner.temp }}/part-${{ matrix.part }}
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        with:
          name: part-${{ matrix.part }}
          path: ${{ runner.temp }}/part-${{ matrix.part }}

  share:
    needs: record
    # The traces of the tests that passed are worth sharing in any case.
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-go@v7
        with:
          go-version-file: go.mod
      - uses: actions/download-artifact@v8
        with:
          pattern: part-*
          merge-multiple: true
          path: ${{ runner.temp }}
      - name: Install affected-tests
        working-directory: ${{ runner.temp }}
        run: |
          file=affected-tests-Linux-x86_64.tar.gz
          curl -fsSLO "https://github.com/OWNER/affected-tests/releases/latest/download/$file{,.sha256}"
          sha256sum -c "$file.sha256"
          tar -xzf "$file" affected-tests
      - run: |
          "$RUNNER_TEMP/affected-tests" recording merge "$RUNNER_TEMP"/part-*
          "$RUNNER_TEMP/affected-tests" recording push
