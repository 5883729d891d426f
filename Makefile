GO      ?= go
PREFIX  ?= /usr/local
DESTDIR ?=
ARGS    ?=
OUT     ?= bin/results
BASE    ?= 7560019
DURATION ?= 20m
SEED     ?= 0
LOAD     ?= 8
PORT     := 7000

LINT_VERSION := 2.15.0
LINT         := $(CURDIR)/bin/golangci-lint
NFPM_VERSION := 2.47.0
NFPM         := bin/nfpm-$(NFPM_VERSION)/nfpm
REDIS_VERSION  := 8.8.0
VALKEY_VERSION := 9.1.0
PACKAGING    := cmd/miniredis/packaging
NODE_TESTS   := test/interop/testdata/node
NODE_MODULES := $(NODE_TESTS)/node_modules/.package-lock.json
MODULES      := $(sort $(dir $(shell find . -name go.mod -not -path './bin/*' -not -path '*/node_modules/*' -not -path '*/testdata/*')))
# Lint runs go vet. Go's test cache cannot see the sources of the binary that ./test builds, hence -count=1.
# Tests mostly wait for a server, so more run at once than there are cores.
TEST         := $(GO) test -count=1 -vet=off -parallel 6
CHECKED      := CGO_ENABLED=0 $(TEST) -tags checked -gcflags=miniredis/...=-d=checkptr
RACE         := CGO_ENABLED=1 $(TEST) -tags checked -race -gcflags=all=-dwarf=false
# What `make test` runs again. CHECKED: unsafe code, and the tests that send every command. RACE: goroutines.
CHECKED_PACKAGES := ./kv ./reactor ./proto ./internal/core/command
CHECKED_TESTS    := Transcripts|EveryGrammar
RACE_PACKAGES    := . ./internal/persist ./internal/server ./internal/server/tlsconn
RACE_TESTS       := Kill|TLS|Metrics|JoinUnder|CutLink|BrokenTransfer|Loading|Busy|SignalSaves|StalledSync|Post|TestStop|Loop|Example
# Tests note here what the host cannot run.
export MINIREDIS_SKIPS := $(CURDIR)/bin/skipped
REPORT_SKIPS := [ ! -s "$$MINIREDIS_SKIPS" ] || { printf '\n==== NOT EVERYTHING WAS TESTED ====\n'; sort -u "$$MINIREDIS_SKIPS"; }
# A tool runs once, so most of its libraries are not worth optimising.
INSTALL_TOOL := CGO_ENABLED=0 $(GO) install -ldflags=-s '-gcflags=github.com/...=-N -l -dwarf=false'

.PHONY: all run cluster test test-checked soak lint linter peers interop bench compare regress install dist package-test clean

all:
	CGO_ENABLED=0 $(GO) build -o bin/miniredis ./cmd/miniredis

run: all
	bin/miniredis $(ARGS)

# Not `go run`, which does not pass SIGTERM on.
cluster: all
	CGO_ENABLED=0 $(GO) build -o bin/localcluster ./test/localcluster
	@exec bin/localcluster -miniredis bin/miniredis -port $(PORT) -- $(ARGS)

# ./test comes first, so that the others run while it waits. Without `all`, it and they would both compile the server.
test: all
	@rm -f "$$MINIREDIS_SKIPS"
	CGO_ENABLED=0 $(TEST) ./test ./...
	$(CHECKED) $(CHECKED_PACKAGES)
	$(CHECKED) -run '$(CHECKED_TESTS)' ./test
	@if command -v "$$($(GO) env CC | cut -d' ' -f1)" >/dev/null; then \
		set -ex; $(RACE) $(RACE_PACKAGES); $(RACE) -run '$(RACE_TESTS)' ./test ./reactor; \
	else \
		echo "SKIPPED the run with the race detector: no C compiler" >>"$$MINIREDIS_SKIPS"; \
	fi
	@$(REPORT_SKIPS)

test-checked:
	@mkdir -p bin && rm -f "$$MINIREDIS_SKIPS"
	$(RACE) ./...
	@$(REPORT_SKIPS)

# Every wait in the test has a limit of its own.
soak:
	$(CHECKED) -v -timeout 0 ./test/soak -duration $(DURATION) -seed $(SEED) -load $(LOAD)

lint: linter
	@unformatted=$$("$$($(GO) env GOROOT)/bin/gofmt" -l .) || exit 1; \
	if [ -n "$$unformatted" ]; then echo "gofmt would change:"; echo "$$unformatted"; exit 1; fi
	@set -e; for module in $(MODULES); do ( \
		echo "lint $$module"; cd $$module; export CGO_ENABLED=0; \
		$(GO) vet ./...; \
		"$(LINT)" run --config "$(CURDIR)/.golangci.yml" ./...; \
	); done
	CGO_ENABLED=0 GOARCH=arm64 $(GO) vet ./kv ./reactor ./internal/base/vector
	CGO_ENABLED=0 "$(LINT)" run --build-tags checked ./kv

linter:
	@[ "$$("$(LINT)" version --short 2>/dev/null)" = $(LINT_VERSION) ] || { set -x; \
		GOBIN="$(CURDIR)/bin" $(INSTALL_TOOL) github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(LINT_VERSION); }

$(NODE_MODULES): $(NODE_TESTS)/package-lock.json
	cd $(NODE_TESTS) && npm ci

# $(call peer,NAME,VERSION) installs NAME-server in bin/peers/NAME, unless that version is there.
peer = bin/peers/$1/bin/$1-server --version 2>/dev/null | grep -qF 'v=$2 ' || { \
	command -v micromamba >/dev/null || { echo "make peers needs micromamba on the PATH: see https://mamba.readthedocs.io," \
		"or run: conda create -p bin/peers/$1 -c conda-forge $1-server=$2"; exit 1; }; \
	echo "installing $1-server $2"; rm -rf bin/peers/$1; \
	micromamba create -y -q -p "$(CURDIR)/bin/peers/$1" --override-channels -c conda-forge $1-server=$2; }

peers:
	@$(call peer,redis,$(REDIS_VERSION))
	@$(call peer,valkey,$(VALKEY_VERSION))

interop: peers $(NODE_MODULES)
	cd test/interop && CGO_ENABLED=0 $(TEST) ./... $(ARGS)

bench:
	$(GO) test -bench . ./bench $(ARGS)

# The charts are drawn even if a section fails.
compare: all peers $(NODE_MODULES)
	$(GO) run ./bench/compare -miniredis bin/miniredis -out $(OUT) $(ARGS); status=$$?; \
	$(GO) run -C bench/charts . $(abspath $(OUT))/charts && exit $$status

regress: all
	rm -rf bin/base && mkdir bin/base
	git archive -o bin/base/source.tar $(BASE)
	cd bin/base && tar -xf source.tar && CGO_ENABLED=0 $(GO) build -o ../miniredis-base ./cmd/miniredis
	rm -rf bin/base
	$(GO) run ./bench/compare -miniredis bin/miniredis -base bin/miniredis-base -seconds 0.2 $(ARGS)

# Root often has no Go on its PATH, and must not leave its files in a user's checkout: only a binary's owner rebuilds it.
install:
	@if command -v $(firstword $(GO)) >/dev/null && { [ ! -e bin/miniredis ] || [ -O bin/miniredis ]; }; then \
		$(MAKE) --no-print-directory all; \
	elif [ ! -e bin/miniredis ]; then \
		echo "bin/miniredis is not built, and $(GO) is not on the PATH. Run 'make' as a user who has Go, then 'sudo make install'." >&2; exit 1; \
	elif [ -n "$$(find . -name '*.go' ! -name '*_test.go' -newer bin/miniredis -print -quit)" ]; then \
		echo "Warning: bin/miniredis is older than the source. To install the changes, run 'make' first." >&2; \
	fi
	install -D -m 755 bin/miniredis "$(DESTDIR)$(PREFIX)/bin/miniredis"
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/share/man/man1" $(PACKAGING)/miniredis.1
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/share/miniredis" $(PACKAGING)/alerts.yml $(PACKAGING)/dashboard.json

$(NFPM):
	GOBIN="$(CURDIR)/$(@D)" $(INSTALL_TOOL) github.com/goreleaser/nfpm/v2/cmd/nfpm@v$(NFPM_VERSION)

dist: $(NFPM)
	GO="$(GO)" NFPM="$(NFPM)" $(PACKAGING)/build.sh

package-test: dist
	test/package.sh

clean:
	rm -rf bin dist $(NODE_TESTS)/node_modules
