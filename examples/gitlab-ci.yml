# Tests what a merge request affects, on three machines, and shows the results on the merge request.
affected-tests:
  image: golang:1.26-alpine
  parallel: 3
  variables:
    # The whole history, so that the base is there.
    GIT_DEPTH: 0
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  before_script:
    - apk add --no-cache build-base git nodejs
    # A release tag holds the built program, which needs no other package.
    - git clone --depth 1 --branch v1 https://github.com/OWNER/affected-tests.git /opt/affected-tests
  script:
    - >-
      node /opt/affected-tests/dist/bin.js
      --since "$CI_MERGE_REQUEST_DIFF_BASE_SHA"
      --shard "$CI_NODE_INDEX/$CI_NODE_TOTAL"
      --junit junit.xml
  artifacts:
    when: always
    reports:
      junit: junit.xml
