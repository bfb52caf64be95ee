# Releases the version in package.json. CONTRIBUTING.md has the steps, and what to set up once.
name: Release

on:
  workflow_dispatch:

permissions:
  contents: read

concurrency: release

jobs:
  package:
    if: github.ref_name == github.event.repository.default_branch
    runs-on: ubuntu-latest
    outputs:
      version: ${{ steps.version.outputs.version }}
    steps:
      - uses: actions/checkout@v7
      - uses: ./.github/actions/setup
      - name: Check the owner and the version
        id: version
        run: |
          if ! grep -qF "github.com/$GITHUB_REPOSITORY.git" package.json; then
            echo "::error::package.json does not name $GITHUB_REPOSITORY. Run: npm run set-owner -- ${GITHUB_REPOSITORY%/*}"
            exit 1
          fi
          version=$(node -p 'require("./package.json").version')
          if git ls-remote --exit-code origin "refs/tags/v$version"; then
            echo "::error::v$version is already released. Raise the version in package.json."
            exit 1
          fi
          echo "version=$version" >> "$GITHUB_OUTPUT"
      - run: npm ci --no-audit --no-fund
      # In this order, since packing makes dist/ anew.
      - run: |
          mkdir release
          npm pack --pack-destination release
          npm run package:vscode
          mv dist/affected-tests.vsix release
          cd release
          for file in *; do sha256sum "$file" > "$file.sha256"; done
      - uses: actions/upload-artifact@v7
        with:
          name: release-packages
          path: release
          if-no-files-found: error
          overwrite: true

  check:
    needs: package
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: ./.github/actions/setup
        with:
          tools: true
      - run: .ci/run

  executable:
    needs: package
    uses: ./.github/workflows/platforms.yml

  release:
    needs: [package, check, executable]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    env:
      VERSION: ${{ needs.package.outputs.version }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with:
          pattern: release-*
          merge-multiple: true
          path: release
      - name: Check the files
        working-directory: release
        run: |
          cat ./*.sha256 > SHA256SUMS
          sha256sum --check --strict SHA256SUMS
      # The Action runs the tarball's dist/, from a commit that only the tags point to.
      - name: Commit dist/ and push the tags
        id: tags
        run: |
          # A rerun after the next step has failed finds them there.
          if git ls-remote --exit-code origin "refs/tags/v$VERSION"; then exit 0; fi
          tar -xzf "release/affected-tests-$VERSION.tgz" --strip-components=1 package/dist
          git switch --detach
          git add --force dist
          git -c user.name='github-actions[bot]' \
            -c user.email='41898282+github-actions[bot]@users.noreply.github.com' \
            commit --message "Release v$VERSION"
          tags=("HEAD:refs/tags/v$VERSION")
          # Workflows name the major version, as in OWNER/affected-tests@v1.
          [[ $VERSION == *-* ]] || tags+=("+HEAD:refs/tags/v${VERSION%%.*}")
          git push --atomic origin "${tags[@]}"
      - name: Make the GitHub release
        env:
          GH_TOKEN: ${{ github.token }}
          PRERELEASE: ${{ contains(needs.package.outputs.version, '-') }}
        run: gh release create "v$VERSION" release/* --verify-tag --generate-notes --prerelease="$PRERELEASE"

  npm:
    needs: [package, release]
    if: vars.PUBLISH_TO_NPM == 'true'
    runs-on: ubuntu-latest
    permissions:
      # For trusted publishing, which needs no token and adds the provenance by itself.
      id-token: write
    env:
      VERSION: ${{ needs.package.outputs.version }}
    steps:
      # Trusted publishing needs npm 11.5.1, which Node 24 has.
      - uses: actions/setup-node@v7
        with:
          node-version: 24
          package-manager-cache: false
      - uses: actions/download-artifact@v8
        with:
          name: release-packages
      - run: |
          # The first version is published by hand.
          if [ -n "$(npm view "affected-tests@$VERSION" version 2> /dev/null)" ]; then exit 0; fi
          if [[ $VERSION == *-* ]]; then channel=next; else channel=latest; fi
          npm publish "./affected-tests-$VERSION.tgz" --access public --tag "$channel"

  extension:
    needs: [package, release]
    # The Marketplace takes no version with a suffix.
    if: ${{ !contains(needs.package.outputs.version, '-') }}
    runs-on: ubuntu-latest
    permissions:
      contents: read
      # The Marketplace takes a token of Microsoft Entra ID, for which GitHub vouches.
      id-token: write
    env:
      VSIX: ${{ github.workspace }}/release/affected-tests.vsix
      HAS_OVSX_PAT: ${{ secrets.OVSX_PAT != '' }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: ./.github/actions/setup
      - uses: actions/download-artifact@v8
        with:
          name: release-packages
          path: release
      - run: npm ci --prefix vscode --ignore-scripts --no-audit --no-fund
      - if: vars.AZURE_CLIENT_ID != ''
        uses: azure/login@v3
        with:
          client-id: ${{ vars.AZURE_CLIENT_ID }}
          tenant-id: ${{ vars.AZURE_TENANT_ID }}
          allow-no-subscriptions: true
      - name: Publish to the Visual Studio Marketplace
        if: vars.AZURE_CLIENT_ID != ''
        run: npm exec --no --prefix vscode -- vsce publish --azure-credential --skip-duplicate --packagePath "$VSIX"
      - name: Publish to Open VSX
        if: ${{ !cancelled() && env.HAS_OVSX_PAT == 'true' }}
        env:
          OVSX_PAT: ${{ secrets.OVSX_PAT }}
        run: npm exec --no --prefix vscode -- ovsx publish --skip-duplicate "$VSIX"
