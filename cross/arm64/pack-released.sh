#!/bin/sh
# Packs an earlier commit as .cache/released/COMMIT.deb, to test the upgrade from it. `make test-systemd` calls it.
set -eu
cd "$(dirname "$0")/../.."
commit=$1 nfpm=$2 deb=$PWD/.cache/released/$1.deb
[ ! -e "$deb" ] || exit 0

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git archive "$commit" | tar -x -C "$work"
cd "$work"
make robot GOARCH=arm64 VERSION=0.0.1
cross/arm64/package.sh arm64 0.0.1 "$nfpm"
install -D -m 644 dist/*.deb "$deb"
