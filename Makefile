# make        builds ./a2mount
# make deb    writes a Debian package into dist/, for this machine or for ARCH
# make dist   adds archives for Linux and macOS, and their checksums

VERSION    := $(shell sed -n 's/^const version = "\(.*\)"/\1/p' cmd/a2mount/version.go)
COMMIT     := $(shell git describe --always --dirty --abbrev=12 --exclude='*')
ARCH       := $(shell go env GOARCH)
MAINTAINER := $(shell git log -1 --format='%an <%ae>')
NFPM       := go run github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0
PLATFORMS  := linux-amd64 linux-arm64 darwin-amd64 darwin-arm64

# Every date in a package is that of the commit.
SOURCE_DATE_EPOCH ?= $(shell git log -1 --format=%ct)
export VERSION COMMIT ARCH MAINTAINER SOURCE_DATE_EPOCH

BUILD := CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X main.commit=$(COMMIT)'
STAGE := dist/stage

# Go knows what is out of date, so make need not.
.PHONY: a2mount share deb dist clean FORCE

a2mount:
	$(BUILD) -o $@ ./cmd/a2mount

$(STAGE)/%/a2mount: FORCE
	GOOS=$(word 1,$(subst -, ,$*)) GOARCH=$(word 2,$(subst -, ,$*)) $(BUILD) -o $@ ./cmd/a2mount

share:
	packaging/share $(STAGE)/share

deb: share $(STAGE)/linux-$(ARCH)/a2mount
	packaging/debian $(STAGE)/debian $(STAGE)/linux-$(ARCH)/a2mount $(STAGE)/share
	$(NFPM) package --config packaging/nfpm.yaml --packager deb --target dist

dist: deb $(PLATFORMS:%=dist/a2mount-$(VERSION)-%.tar.gz)
	cd dist && sha256sum a2mount_$(VERSION)_*.deb a2mount-$(VERSION)-*.tar.gz >SHA256SUMS

dist/a2mount-$(VERSION)-%.tar.gz: $(STAGE)/%/a2mount share
	tar -czf $@ --sort=name --owner=0 --group=0 --mode=u+w,go=rX --mtime=@$(SOURCE_DATE_EPOCH) \
		--transform='s,^$*,bin,;s,^,a2mount-$(VERSION)-$*/,' -C $(STAGE) $* share

clean:
	rm -rf a2mount dist
