# Builds the executable on each platform, and runs the main job, `record` and a push with it.
name: Platforms

on:
  workflow_call:
    inputs:
      test-package:
        description: Also run those jobs and the fault scenarios with the npm package.
        type: boolean
        default: false

permissions:
  contents: read

jobs:
  executable:
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    # Node does not support single executables on Intel Macs. A release has that one only if it passes here.
    continue-on-error: ${{ matrix.runner == 'macos-15-intel' }}
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-15-intel, macos-15, windows-2025, windows-11-arm]
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: ./.github/actions/setup
      - run: npm ci --no-audit --no-fund
      - run: npm run package:executable
      - run: npm run test:slow -- test/install/jobs.test.ts
        env:
          TEST_EXECUTABLE: release/affected-tests${{ runner.os == 'Windows' && '.exe' || '' }}
      - if: inputs.test-package
        run: npm run test:slow -- test/install/jobs.test.ts test/scenarios/faults.test.ts
      - uses: actions/upload-artifact@v7
        with:
          name: release-${{ matrix.runner }}
          path: release/affected-tests-*
          if-no-files-found: error
          retention-days: 7
          overwrite: true
