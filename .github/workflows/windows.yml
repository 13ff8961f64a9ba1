name: Windows

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

jobs:
  tests:
    runs-on: windows-latest
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        python: ["3.14", "3.15"]
    defaults:
      run:
        working-directory: 实验室 数据
    steps:
      - uses: actions/checkout@v4
        with:
          path: 实验室 数据
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python bootstrap.py test
      - run: python bootstrap.py demo --lang zh

  build-zip:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.14"
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: .ci/windows build
      - uses: actions/upload-artifact@v4
        with:
          name: gcquant-windows
          path: build/windows/dist/*.zip
          compression-level: 0
          if-no-files-found: error

  try-zip:
    needs: build-zip
    runs-on: windows-latest
    timeout-minutes: 20
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: gcquant-windows
      - run: Expand-Archive (Get-Item gcquant-*-windows.zip) -DestinationPath "实验室 软件"
      - run: '& (Get-Item "实验室 软件/*/gcquant.cmd") demo --lang zh'
