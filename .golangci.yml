version: "2"
run:
  timeout: 10m
  build-tags: [board, brokers, browser, systemd]
linters:
  default: standard
  enable: [bodyclose, errorlint, exhaustive, lll, misspell, nilerr, revive, unconvert, usestdlibvars]
  settings:
    exhaustive: {explicit-exhaustive: true} # a switch that is marked //exhaustive:enforce must name every constant
    lll: {line-length: 140, tab-width: 4}
    misspell:
      ignore-rules: [mosquitto, wendesday] # the broker, and a typo that a test needs
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
