# Unix has another batch; "make install NAME=phasemill" gives ours another name.
NAME    ?= batch
PREFIX  ?= $(HOME)/.local
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
TARGETS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64 windows-amd64 windows-arm64
FUZZTIME ?= 5m

# The GPU back end needs a C compiler and OpenGL's development files.
HAVE_GL := $(shell [ "$$(go env CGO_ENABLED)" = 1 ] && command -v "$$(go env CC)" >/dev/null && pkg-config --exists gl 2>/dev/null && echo yes)
ifneq ($(HAVE_GL),yes)
export CGO_ENABLED := 0
endif

BUILD    := go build -trimpath -ldflags "-X main.version=$(VERSION)"
PLATFORM := $(shell go env GOOS)-$(shell go env GOARCH)
ARCHIVE  := phasemill-$(VERSION)-$(PLATFORM)

.PHONY: build demo test bench install dist cross generate fuzz clean gl

build: gl
	$(BUILD) -o bin/batch ./cmd/batch

demo: build
	bin/batch demo

test: gl
	go test ./...

# BENCH passes flags, as in: make bench BENCH='-only FLAC -source film.wav'
bench: build
	go run ./internal/bench/peers $(BENCH)

install: build
	mkdir -p "$(PREFIX)/bin"
	install -m 755 bin/batch "$(PREFIX)/bin/$(NAME)"

dist: gl
	rm -rf dist/$(ARCHIVE)
	$(BUILD) -o dist/$(ARCHIVE)/ ./cmd/batch
	cp -R LICENSE README.md docs examples dist/$(ARCHIVE)/
	tar -C dist -czf dist/$(ARCHIVE).tar.gz $(ARCHIVE)

cross:
	for target in $(TARGETS); do \
		CGO_ENABLED=0 GOOS=$${target%-*} GOARCH=$${target#*-} $(BUILD) -o dist/$$target/ ./cmd/batch || exit; \
	done

generate:
	cd asmgen && go generate ./...
	go generate ./...

fuzz: gl
	go test -list '^Fuzz' ./... | awk '/^Fuzz/ { f[n++] = $$1 } /^ok/ { while (n) print $$2, f[--n] }' | \
	while read -r package target; do \
		go test "$$package" -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 1x || exit; \
	done

clean:
	rm -rf bin dist demo

gl:
ifneq ($(HAVE_GL),yes)
	@echo "Building for the CPU only. For the GPU back end, on Debian or Ubuntu:"
	@echo "  sudo apt-get install gcc pkg-config libgl-dev libegl1 libgl1-mesa-dri"
endif
