// Package browser tests the console in headless Chromium. `make test-browser` runs it.
package browser
