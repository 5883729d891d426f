#!/bin/sh
# Builds the archives and Debian packages into dist/. `make dist` runs it, with GO and NFPM set.
set -eu
cd "$(dirname "$0")/../../.."

VERSION=$(sed -n 's/.*Miniredis *= "\(.*\)"/\1/p' internal/base/version/version.go)
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
export VERSION SOURCE_DATE_EPOCH STAGE GOARCH GOOS=linux CGO_ENABLED=0

# licenses prints the terms of everything that is linked in.
licenses() {
	{
		"$GO" list -deps -f '{{with .Module}}{{.Path}} {{.Dir}}{{end}}' ./cmd/miniredis | sort -u
		echo "Go $("$GO" env GOROOT)"
		echo "uPlot internal/server/metrics/status/uplot"
	} | while read -r name dir; do
		for file in "$dir"/LICENSE* "$dir"/NOTICE*; do
			[ ! -f "$file" ] || { printf '==== %s\n\n' "$name" && cat "$file" && echo; }
		done
	done
}

rm -rf dist
for GOARCH in amd64 arm64; do
	name=miniredis_${VERSION}_linux_$GOARCH
	STAGE=dist/$name
	mkdir -p "$STAGE"
	"$GO" build -trimpath -ldflags=-s -o "$STAGE/miniredis" ./cmd/miniredis
	licenses >"$STAGE/LICENSES"
	cp cmd/miniredis/miniredis.conf cmd/miniredis/miniredis.service "$STAGE"
	cp cmd/miniredis/packaging/alerts.yml cmd/miniredis/packaging/dashboard.json "$STAGE"
	gzip -9n <cmd/miniredis/packaging/miniredis.1 >"$STAGE/miniredis.1.gz"
	tar -C dist --sort=name --owner=0 --group=0 --mode=go=rX --mtime="@$SOURCE_DATE_EPOCH" -czf "$STAGE.tar.gz" "$name"
	"$NFPM" package --config cmd/miniredis/packaging/nfpm.yaml --packager deb --target dist/
	rm -r "$STAGE"
done
cd dist
sha256sum -- *.deb *.tar.gz >SHA256SUMS
