#!/bin/sh
# Packs dist/edge-agent-linux-ARCH as a .deb and a tarball. `make package` calls it.
set -eu
ARCH=$1 VERSION=${2#v} nfpm=$3
STAGE=$(mktemp -d)
trap 'rm -rf "$STAGE"' EXIT
export ARCH VERSION STAGE
files=cross/arm64/files

umask 022
chmod 755 "$STAGE"
install -D -m 755 "dist/edge-agent-linux-$ARCH" "$STAGE/usr/bin/edge-agent"
install -D -m 644 $files/edge-agent.service "$STAGE/usr/lib/systemd/system/edge-agent.service"
install -D -m 644 $files/60-edge-agent.rules "$STAGE/usr/lib/udev/rules.d/60-edge-agent.rules"
install -D -m 644 $files/sysusers.conf "$STAGE/usr/lib/sysusers.d/edge-agent.conf"
install -D -m 644 -t "$STAGE/usr/share/doc/edge-agent" docs/*.md $files/robot.yaml
install -D -m 644 -t "$STAGE/usr/share/edge-agent" $files/robot.yaml
install -D -m 644 -t "$STAGE/usr/share/edge-agent/examples" examples/*.yaml examples/*.json* examples/mosquitto.conf examples/fleet.acl
for example in vda5050 valetudo scrubber carts supermarket; do
	install -D -m 644 -t "$STAGE/usr/share/edge-agent/examples/$example" examples/$example/*.yaml
done

rm -f dist/edge-agent_*_"$ARCH".deb dist/edge-agent_*_linux_"$ARCH".tar.gz
"$nfpm" package --config cross/arm64/nfpm.yaml --packager deb --target dist/
# Neither holds anything under /etc, so installing again never overwrites a robot's wiring.
tar -czf "dist/edge-agent_${VERSION}_linux_$ARCH.tar.gz" --owner=0 --group=0 -C "$STAGE" usr
