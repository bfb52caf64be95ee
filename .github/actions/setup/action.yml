name: Set up
description: Installs Node and Go, and on request what .ci/run needs besides

inputs:
  node-version:
    description: Releases are built with the default.
    default: '24'
  tools:
    description: If `true`, also micromamba and a browser. Linux only.
    default: 'false'

runs:
  using: composite
  steps:
    - uses: actions/setup-node@v7
      with:
        node-version: ${{ inputs.node-version }}
        package-manager-cache: false
    - uses: actions/setup-go@v7
      with:
        go-version: '1.26'
        cache: false
    - if: inputs.tools == 'true'
      uses: mamba-org/setup-micromamba@v3
      with:
        micromamba-binary-path: ${{ runner.temp }}/micromamba-bin/micromamba
        init-shell: none
    - if: inputs.tools == 'true'
      shell: bash
      run: |
        echo "$RUNNER_TEMP/micromamba-bin" >> "$GITHUB_PATH"
        # GitHub's image has Chrome.
        command -v google-chrome || command -v chromium || { sudo apt-get update && sudo apt-get install -y chromium; }
