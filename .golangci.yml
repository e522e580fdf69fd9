version: "2"
run:
  allow-parallel-runners: true
linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - errorlint
    - unconvert
    - unparam
  settings:
    staticcheck:
      checks: [all]
  exclusions:
    rules:
      # There is nowhere left to report a failure to print.
      - linters: [errcheck]
        text: 'fmt\.Fprint'
      # The type of a function literal is decided by where it is used.
      - linters: [unparam]
        text: '\$\d+ - result'
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
