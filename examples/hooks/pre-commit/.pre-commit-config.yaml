# Copy to the root of the repository, then run `pre-commit install --hook-type pre-push`.
repos:
  - repo: local
    hooks:
      - id: affected-tests
        name: affected Go tests
        entry: affected-tests hook run
        language: system
        stages: [pre-push]
        pass_filenames: false
        always_run: true
