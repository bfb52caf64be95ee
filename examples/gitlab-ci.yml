# Tests what a merge request affects, on three machines, and shows the results on the merge request.
affected-tests:
  # The executable needs glibc, so not Alpine.
  image: golang:1.26
  parallel: 3
  variables:
    # The whole history, so that the base is there.
    GIT_DEPTH: 0
    RELEASE: https://github.com/OWNER/affected-tests/releases/download/v1.0.0
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  before_script:
    # Outside the work tree, where a new file would count as a change.
    - cd "$(mktemp -d)"
    - file=affected-tests-Linux-$(uname -m).tar.gz
    - curl -fsSLO "$RELEASE/$file{,.sha256}"
    - sha256sum -c "$file.sha256"
    - tar -xzf "$file"
    - export PATH="$PWD:$PATH"
    - cd "$CI_PROJECT_DIR"
  script:
    - >-
      affected-tests
      --since "$CI_MERGE_REQUEST_DIFF_BASE_SHA"
      --shard "$CI_NODE_INDEX/$CI_NODE_TOTAL"
      --junit junit.xml
  artifacts:
    when: always
    reports:
      junit: junit.xml
