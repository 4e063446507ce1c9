// Package arm64 holds the packaging for a robot's controller, and the tests that
// run the package on an emulated board. `make test-board` runs them.
package arm64
