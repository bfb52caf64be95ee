# Releases the version in package.json. The built dist/ goes into a commit that only the tags point to.
name: Release

on:
  workflow_dispatch:

permissions:
  contents: read

concurrency: release

jobs:
  release:
    if: github.ref_name == github.event.repository.default_branch
    runs-on: ubuntu-latest
    permissions:
      contents: write
      # For npm's provenance statement.
      id-token: write
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version: stable
          cache: false
      - uses: actions/setup-node@v6
        with:
          node-version: 22
      - run: .ci/run
      - name: Commit dist/ and tag it
        run: |
          version=$(node -p 'require("./package.json").version')
          if git ls-remote --exit-code origin "refs/tags/v$version"; then
            echo "::error::v$version is already released. Raise the version in package.json."
            exit 1
          fi
          npm run build
          git switch --detach
          git add --force dist ':!dist/*.vsix'
          git -c user.name='github-actions[bot]' \
            -c user.email='41898282+github-actions[bot]@users.noreply.github.com' \
            commit --message "Release v$version"
          git tag "v$version"
          echo "VERSION=$version" >> "$GITHUB_ENV"
      # A rerun after a later step has failed finds the version published, and goes on.
      - name: Publish to npm
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
        run: |
          if [ -z "$(npm view "affected-tests@$VERSION" version 2> /dev/null)" ]; then
            registry=$(npm config get registry)
            npm config set "${registry#https:}:_authToken" "$NPM_TOKEN"
            if [[ $VERSION == *-* ]]; then channel=next; else channel=latest; fi
            npm publish --provenance --access public --tag "$channel"
          fi
      - name: Push the tags
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          if [[ $VERSION == *-* ]]; then
            git push origin "v$VERSION"
            gh release create "v$VERSION" --generate-notes --prerelease
          else
            # Workflows name the major version, as in OWNER/affected-tests@v1.
            git push --atomic origin "v$VERSION" "+HEAD:refs/tags/v${VERSION%%.*}"
            gh release create "v$VERSION" --generate-notes
          fi
