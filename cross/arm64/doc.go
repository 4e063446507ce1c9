// Package arm64 holds the packaging for a robot's controller, and the tests that
// run the package on an emulated board. `make test-board` and `make test-systemd` run them.
package arm64
