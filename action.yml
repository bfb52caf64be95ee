name: affected-tests
description: Runs only the Go test cases that a change affects, down to one row of a table
branding:
  icon: filter
  color: green

inputs:
  since:
    description: Compare with the merge base of this branch, tag or commit and HEAD. By default the event decides.
    default: ''
  packages:
    description: Package patterns that narrow the selection, such as `./api/... ./cmd/...`.
    default: ''
  working-directory:
    description: The folder in which `packages` and the paths of files start.
    default: '.'
  junit:
    description: Write a JUnit report to this file.
    default: ''
  go-test-flags:
    description: Flags for `go test`, quoted as in a shell, such as `-race -tags "a b"`. Windows paths keep their backslashes.
    default: ''
  granularity:
    description: The smallest unit to select, one of `case`, `test` and `package`.
    default: case
  strict:
    description: If `true`, each package with an affected case runs whole. By default the setting `strict` decides.
    default: ''
  split:
    description: If `true`, the tests of slow packages are dealt to several processes. By default the setting `split` decides.
    default: ''
  retries:
    description: How often to try a failed case again. One that then passes is reported as flaky. By default the setting `retries` decides.
    default: ''
  shard:
    description: Run one part of the selection, written `I/N` as in the `matrix` output.
    default: ''
  plan:
    description: The output `plan` of a dry run. It sets the base and balances the shards, and a shard that selects anything else fails.
    default: ''
  dry-run:
    description: Select and set the outputs, but run nothing.
    default: 'false'
  record:
    description: Run the whole suite, and store what each case executes in `recording`.
    default: 'false'
  recording:
    description: The file of a recording, which narrows the selection. If it is missing, every test that refers to the changed code runs.
    default: ''
  cache:
    description: If `true`, the default branch is recorded, and pull requests use its recording and its Go build cache.
    default: 'false'
  coverage:
    description: Write the coverage profile of the whole suite to this file.
    default: ''
  fail-untested:
    description: If `true`, the step fails when no test executes a changed statement.
    default: 'false'

outputs:
  affected:
    description: '`true` if there is anything to test or to build, else `false`.'
    value: ${{ steps.test.outputs.affected }}
  selected:
    description: The number of leaf cases selected.
    value: ${{ steps.test.outputs.selected }}
  passed:
    description: The number of leaf cases that passed.
    value: ${{ steps.test.outputs.passed }}
  failed:
    description: The number of leaf cases that failed.
    value: ${{ steps.test.outputs.failed }}
  packages:
    description: The import paths of the packages with selected tests, as a JSON array.
    value: ${{ steps.test.outputs.packages }}
  matrix:
    description: 'A job matrix sized to the selection, as in `{"shard":["1/2","2/2"]}`.'
    value: ${{ steps.test.outputs.matrix }}
  junit:
    description: The absolute path of the JUnit report, if one was written.
    value: ${{ steps.test.outputs.junit }}
  base:
    description: The commit that was compared with, or nothing if everything was selected.
    value: ${{ steps.test.outputs.base }}
  plan:
    description: After a dry run, an ID for the base and the selection. Give it to shards as `plan`.
    value: ${{ steps.test.outputs.plan }}

runs:
  using: composite
  steps:
    - name: Prepare affected-tests
      shell: bash
      run: |
        # The newest thing that the bundle uses is crypto.hash, which came with 20.12 and 21.7.
        if ! node -e 'process.exit(require("crypto").hash ? 0 : 1)'; then
          echo '::error::affected-tests needs Node.js 20.12 or later (of 21: 21.7) on PATH. Add actions/setup-node before it.'
          exit 2
        fi
        # Release tags hold dist/. A branch or a commit does not.
        if [ ! -f "$GITHUB_ACTION_PATH/dist/action.js" ]; then
          node "$GITHUB_ACTION_PATH/scripts/build-action.mjs"
        fi
    - name: Name the caches
      id: caches
      if: inputs.cache == 'true'
      shell: bash
      env:
        INPUT_PACKAGES: ${{ inputs.packages }}
        INPUT_WORKING_DIRECTORY: ${{ inputs.working-directory }}
        INPUT_GO_TEST_FLAGS: ${{ inputs.go-test-flags }}
        INPUT_SHARD: ${{ inputs.shard }}
        INPUT_PLAN: ${{ inputs.plan }}
        INPUT_DRY_RUN: ${{ inputs.dry-run }}
        INPUT_RECORD: ${{ inputs.record }}
        INPUT_RECORDING: ${{ inputs.recording }}
        INPUT_COVERAGE: ${{ inputs.coverage }}
      run: exec node "$GITHUB_ACTION_PATH/dist/action.js" name-caches
    - name: Restore the recording
      id: recording
      if: steps.caches.outputs.recording-key != ''
      continue-on-error: true
      uses: actions/cache/restore@v6
      with:
        path: ${{ steps.caches.outputs.recording-path }}
        key: ${{ steps.caches.outputs.recording-key }}
        restore-keys: ${{ steps.caches.outputs.recording-prefix }}
    - name: Restore Go's build cache
      id: build
      if: steps.caches.outputs.build-key != ''
      continue-on-error: true
      uses: actions/cache/restore@v6
      with:
        path: ${{ steps.caches.outputs.build-path }}
        key: ${{ steps.caches.outputs.build-key }}
        restore-keys: ${{ steps.caches.outputs.build-prefix }}
    - name: Run the affected tests
      id: test
      shell: bash
      env:
        INPUT_SINCE: ${{ inputs.since }}
        INPUT_PACKAGES: ${{ inputs.packages }}
        INPUT_WORKING_DIRECTORY: ${{ inputs.working-directory }}
        INPUT_JUNIT: ${{ inputs.junit }}
        INPUT_GO_TEST_FLAGS: ${{ inputs.go-test-flags }}
        INPUT_GRANULARITY: ${{ inputs.granularity }}
        INPUT_STRICT: ${{ inputs.strict }}
        INPUT_SPLIT: ${{ inputs.split }}
        INPUT_RETRIES: ${{ inputs.retries }}
        INPUT_SHARD: ${{ inputs.shard }}
        INPUT_PLAN: ${{ inputs.plan }}
        INPUT_DRY_RUN: ${{ inputs.dry-run }}
        INPUT_RECORD: ${{ inputs.record }}
        INPUT_RECORDING: ${{ inputs.recording }}
        INPUT_CACHE: ${{ inputs.cache }}
        INPUT_COVERAGE: ${{ inputs.coverage }}
        INPUT_FAIL_UNTESTED: ${{ inputs.fail-untested }}
        INPUT_RESTORED_RECORDING: ${{ steps.recording.outputs.cache-matched-key }}
        INPUT_RESTORED_BUILD: ${{ steps.build.outputs.cache-matched-key }}
      # With exec, the runner's signal to cancel reaches the tool and not a shell.
      run: exec node "$GITHUB_ACTION_PATH/dist/action.js"
    - name: Save the recording
      if: always() && steps.test.outputs.save-recording != ''
      continue-on-error: true
      uses: actions/cache/save@v6
      with:
        path: ${{ steps.caches.outputs.recording-path }}
        key: ${{ steps.test.outputs.save-recording }}
    - name: Save Go's build cache
      if: always() && steps.test.outputs.save-build != ''
      continue-on-error: true
      uses: actions/cache/save@v6
      with:
        path: ${{ steps.caches.outputs.build-path }}
        key: ${{ steps.test.outputs.save-build }}
