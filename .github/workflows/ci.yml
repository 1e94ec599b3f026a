name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: .ci/run

  systems:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.14" }
          - { os: windows-latest, python: "3.11" }
          - { os: windows-latest, python: "3.14" }
          - { os: windows-11-arm, python: "3.14" }
          - { os: macos-latest, python: "3.14" }
          # The last Numba for Intel Macs has no build for Python 3.14.
          - { os: macos-15-intel, python: "3.13" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: A plain install needs no compiler
        run: |
          pip install --dry-run --quiet --report plan.json .
          python -m benchmarks.wheels plan.json
          pip install .
      - name: The command works
        working-directory: ${{ runner.temp }}
        run: |
          ferrokin check cpu
          ferrokin examples lab-wall > "my case.toml"
          ferrokin run "my case.toml" --out "my run"
          ferrokin resume "my run" --until "15 ms"
          ferrokin movie "my run"
          ferrokin sweep lab-wall --vary "time.end=1 ms,2 ms" --workers 2 --out sweep
      - name: The tests pass
        # VTK, which some of them need, has no wheel for Windows on ARM.
        if: matrix.os != 'windows-11-arm'
        env:
          # The tests write their own text files without naming an encoding. The step above ran without this.
          PYTHONUTF8: "1"
        run: |
          pip install --prefer-binary --editable ".[dev]"
          python -m pytest -n auto --dist worksteal -m "not slow and not cuda and not mpi and not install and not browser"
          python -m pytest -m slow tests/systems tests/store tests/studies/test_workers.py
