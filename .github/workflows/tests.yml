name: Tests

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 4 * * 1" # weekly, to meet new releases of the dependencies
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  make:
    name: ${{ matrix.targets }}, Python ${{ matrix.python }}, ${{ matrix.system }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    # A Numba that wearout has not yet been tested with is a warning of work to come, and no fault of a commit.
    continue-on-error: ${{ matrix.targets == 'test-next-numba' }}
    strategy:
      fail-fast: false
      matrix:
        # Every target but test-oldest installs the newest dependencies that wearout allows.
        include:
          - { system: ubuntu-latest, python: "3.11", targets: lint docs }
          - { system: ubuntu-latest, python: "3.11", targets: test-all }
          - { system: ubuntu-latest, python: "3.12", targets: test }
          - { system: ubuntu-latest, python: "3.13", targets: test }
          - { system: ubuntu-latest, python: "3.14", targets: test }
          - { system: ubuntu-latest, python: "3.15", targets: test }
          - { system: ubuntu-24.04-arm, python: "3.13", targets: test-all }
          - { system: macos-latest, python: "3.13", targets: demo test }
          - { system: windows-latest, python: "3.13", targets: demo test }
          - { system: ubuntu-latest, python: "3.11", targets: test-oldest }
          - { system: ubuntu-latest, python: "3.13", targets: test-next-numba }
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - if: runner.os == 'Windows'
        run: choco install make --yes --no-progress
      - if: matrix.targets == 'test-all'
        run: sudo apt-get update && sudo apt-get install --yes valgrind
      - run: make $TARGETS PYTHON=python
        env:
          TARGETS: ${{ matrix.targets }}
