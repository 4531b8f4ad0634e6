version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - durationcheck
    - errorlint
    - gocritic
    - intrange
    - misspell
    - modernize
    - nilerr
    - nolintlint
    - revive
    - testifylint
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    misspell:
      mode: restricted # comments only: the data is in Spanish and Portuguese
    testifylint:
      disable:
        - encoded-compare # bodies are compared byte for byte on purpose
        - float-compare
    usestdlibvars:
      http-method: false
      http-status-code: false
  exclusions:
    presets:
      - std-error-handling

formatters:
  enable:
    - gofumpt
    - goimports
  settings:
    goimports:
      local-prefixes:
        - github.com/tillhook/tillhook

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
