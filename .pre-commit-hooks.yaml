- id: affected-tests
  name: affected Go tests
  description: Runs the Go test cases that the pushed commits affect. pre-commit installs the tool.
  entry: affected-tests hook run
  language: node
  stages: [pre-push]
  pass_filenames: false
  always_run: true
  minimum_pre_commit_version: 3.2.0

- id: affected-tests-system
  name: affected Go tests
  description: Runs the Go test cases that the pushed commits affect, with the affected-tests on PATH.
  entry: affected-tests hook run
  language: system
  stages: [pre-push]
  pass_filenames: false
  always_run: true
  minimum_pre_commit_version: 3.2.0
