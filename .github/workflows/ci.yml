name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  # There is no ../shared here. With CI=true the tests that need it would fail.
  CI: "false"

jobs:
  linux:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
      - name: Check, as root so that the tests can make users and loop devices
        run: sudo env "PATH=$PATH" "CI=$CI" bash .ci/run
      - name: Package
        run: make dist
      - name: Install the package and mount through it
        run: |
          sudo apt-get install -y ./dist/*.deb
          cd "$RUNNER_TEMP"
          a2mount demo mnt
          a2mount unmount mnt
          sudo mount -t a2mount -o ro mnt.po mnt
          sudo test -f mnt/Hello
          sudo umount mnt

  # A hosted runner cannot load macFUSE, so the tests that mount are skipped.
  macos:
    runs-on: macos-15
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
      - run: go vet ./...
      - run: go test ./...
