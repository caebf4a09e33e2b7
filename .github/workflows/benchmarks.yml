name: Benchmarks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  gate:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # the base is an earlier commit
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: sudo apt-get update && sudo apt-get install --yes valgrind
      - run: make bench-compare

  history:
    if: github.event_name == 'push'
    runs-on: ubuntu-latest
    timeout-minutes: 20
    concurrency: benchmark-history # two runs must not push to the branch at once
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: true # to make the branch
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: make bench-quick
      - name: Make the history's branch, the first time
        run: |
          if ! git ls-remote --exit-code --heads origin benchmark-history; then
            git config user.name "$GITHUB_ACTOR"
            git config user.email "$GITHUB_ACTOR@users.noreply.github.com"
            commit=$(git commit-tree -m "Start the history of the benchmarks" "$(git mktree < /dev/null)")
            git push origin "$commit:refs/heads/benchmark-history"
          fi
      - uses: benchmark-action/github-action-benchmark@v1
        with:
          tool: pytest
          output-file-path: build/benchmarks.json
          gh-pages-branch: benchmark-history
          github-token: ${{ secrets.GITHUB_TOKEN }}
          auto-push: true
          summary-always: true
