#!/bin/sh
# Packs dist/edge-agent-site-linux-ARCH, the full build, as a .deb. `make package-site` calls it.
set -eu
ARCH=$1 VERSION=${2#v} nfpm=$3
STAGE=$(mktemp -d)
trap 'rm -rf "$STAGE"' EXIT
export ARCH VERSION STAGE
files=cross/site

umask 022
chmod 755 "$STAGE"
install -D -m 755 "dist/edge-agent-site-linux-$ARCH" "$STAGE/usr/bin/edge-agent"
install -D -m 644 -t "$STAGE/usr/lib/systemd/system" $files/edge-agent-site.service
install -D -m 644 $files/sysusers.conf "$STAGE/usr/lib/sysusers.d/edge-agent-site.conf"
install -D -m 644 -t "$STAGE/usr/share/doc/edge-agent-site" docs/*.md
install -D -m 644 -t "$STAGE/usr/share/edge-agent-site" $files/site.yaml examples/mosquitto.conf examples/fleet.acl

rm -f dist/edge-agent-site_*_"$ARCH".deb
"$nfpm" package --config $files/nfpm.yaml --packager deb --target dist/
