VERSION ?= $(shell git describe --tags --match 'v*' --dirty 2>/dev/null || echo 0.1.0)
GOARCH  ?= arm64
PREFIX  ?= /usr/local

# Tools are installed on first use, and stay out of go.mod.
TOOLS        := $(CURDIR)/.cache/tools
LINT_VERSION := v2.15.0
NFPM_VERSION := v2.48.0

# With the same flags everywhere, builds, tests and tools compile each library once.
export CGO_ENABLED := 0
export GOFLAGS     += -trimpath

# GOARCH is for the robot build only; everything else is built for this machine.
GO      := env -u GOARCH go
# lint vets all code once.
TEST    := $(GO) test -vet=off
# A robot trusts no time before BUILT. Set SOURCE_DATE_EPOCH for a reproducible build.
BUILT   := $(or $(SOURCE_DATE_EPOCH),$(shell date +%s))
LDFLAGS := -X main.version=$(VERSION) -X $(shell $(GO) list -m)/clock.built=$(BUILT)

.PHONY: build robot package package-site install test vehicle mcp-client test-race test-brokers test-browser test-board test-systemd lint lint-js bench fuzz clean

build:
	$(GO) build -ldflags '$(LDFLAGS)' -o bin/edge-agent ./cmd/edge-agent

robot:
	GOOS=linux GOARCH=$(GOARCH) go build -tags robot -ldflags '-s -w $(LDFLAGS)' -o dist/edge-agent-linux-$(GOARCH) ./cmd/edge-agent

package: $(TOOLS)/nfpm-$(NFPM_VERSION)
	for arch in arm64 amd64; do \
		$(MAKE) robot GOARCH=$$arch && cross/arm64/package.sh $$arch $(VERSION) $< || exit; \
	done

# The site's package holds the full build.
SITE_ARCHS ?= arm64 amd64
package-site: $(TOOLS)/nfpm-$(NFPM_VERSION)
	for arch in $(SITE_ARCHS); do \
		GOOS=linux GOARCH=$$arch go build -ldflags '-s -w $(LDFLAGS)' -o dist/edge-agent-site-linux-$$arch ./cmd/edge-agent && \
			cross/site/package.sh $$arch $(VERSION) $< || exit; \
	done

install: build
	install -d $(DESTDIR)$(PREFIX)/bin
	install -m 755 bin/edge-agent $(DESTDIR)$(PREFIX)/bin/edge-agent

test:
	$(TEST) ./...

# The tests of examples/vda5050 skip without this.
vehicle:
	npm ci --prefix e2e/testdata/vehicle --ignore-scripts --no-audit --no-fund

# The tests of `edge-agent mcp` skip without this.
mcp-client:
	npm ci --prefix e2e/testdata/mcp-client --ignore-scripts --no-audit --no-fund

# Left out are the rules, the engine and the simulations, which run one goroutine at a time, and e2e, which builds its
# binary without the detector.
test-race:
	CGO_ENABLED=1 $(TEST) -race -short ./clock ./hw ./persist ./internal/robot/... ./internal/operator/... \
		./internal/shared/... ./internal/site/... ./internal/bench/demo

# Without RabbitMQ on the PATH, micromamba installs it from conda-forge. With neither, its tests skip.
RABBITMQ ?= $(TOOLS)/rabbitmq
test-brokers:
	command -v rabbitmq-server || test -d $(RABBITMQ) || ! command -v micromamba || \
		micromamba create -y -p $(RABBITMQ) -c conda-forge rabbitmq-server
	PATH="$$PATH:$(RABBITMQ)/bin" $(TEST) -tags brokers -count=1 -v -run '^TestBrokers$$' ./e2e

test-browser: node_modules/.package-lock.json
	$(TEST) -tags browser -count=1 -timeout 25m ./e2e/browser

# CUTS power cuts are shared among BOARDS boards. After CUTTIME, or on Ctrl-C, those made so far are judged.
CUTS    ?= 10
BOARDS  ?= 1
CUTTIME ?= 12h
test-board: SITE_ARCHS = $(shell $(GO) env GOHOSTARCH)
test-board: package package-site
	cross/arm64/prepare-board.sh
	$(TEST) -tags board -count=1 -timeout 0 -v ./cross/arm64 -cuts $(CUTS) -boards $(BOARDS) -cut-time $(CUTTIME)

# RELEASED has the commits to upgrade from, oldest first. The first run also makes a Debian image, which .cache keeps.
RELEASED ?= 43e90dd 475de9d
test-systemd: package
	cross/arm64/prepare-board.sh
	cross/arm64/prepare-systemd.sh
	for commit in $(RELEASED); do cross/arm64/pack-released.sh $$commit $(TOOLS)/nfpm-$(NFPM_VERSION) || exit; done
	$(TEST) -tags board,systemd -count=1 -timeout 2h -v -run Systemd ./cross/arm64 -released '$(RELEASED:%=$(CURDIR)/.cache/released/%.deb)'

lint: $(TOOLS)/golangci-lint-$(LINT_VERSION)
	$(GO) vet -tags board,brokers,browser,systemd ./...
	$(GO) vet -tags robot ./cmd/...
	$< run

lint-js: node_modules/.package-lock.json
	npm run lint

node_modules/.package-lock.json: package-lock.json
	npm ci --no-audit --no-fund

bench: build
	$(MAKE) robot GOARCH=$(shell $(GO) env GOHOSTARCH)
	bench/run.sh $(BENCHFLAGS)

# `make test` runs 300 seeds of the simulation. This runs SEEDS of them, from FIRST on.
SEEDS ?= 10000
FIRST ?= 1
.PHONY: test-seeds
test-seeds:
	$(TEST) -count=1 -timeout 0 -v ./internal/bench/seeded -run Promise -seeds $(SEEDS) -first-seed $(FIRST)

# Runs each fuzz test whose name matches FUZZ, for FUZZTIME. Go takes only one at a time.
FUZZ     ?= Fuzz
FUZZTIME ?= 1m
fuzz:
	@git grep --untracked -o '^func Fuzz[A-Za-z]*' -- '*_test.go' | sed 's|/[^/]*:func | |' | grep -E ' .*($(FUZZ))' | \
	while read -r dir name; do \
		echo "== $$name in $$dir"; \
		$(GO) test ./$$dir -run '^$$' -fuzz "^$$name\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 2s || exit; \
	done

clean:
	rm -rf bin dist .cache node_modules e2e/testdata/vehicle/node_modules

$(TOOLS)/golangci-lint-$(LINT_VERSION):
	GOBIN=$(TOOLS) $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv $(TOOLS)/golangci-lint $@

$(TOOLS)/nfpm-$(NFPM_VERSION):
	GOBIN=$(TOOLS) $(GO) install github.com/goreleaser/nfpm/v2/cmd/nfpm@$(NFPM_VERSION)
	mv $(TOOLS)/nfpm $@
