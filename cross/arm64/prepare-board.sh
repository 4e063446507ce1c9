#!/bin/sh
# Installs what the emulated board needs on Debian, and unpacks its arm64 kernel and busybox into .cache/board.
set -eu
cd "$(dirname "$0")/../.."
board=$PWD/.cache/board
PATH=$PATH:/usr/sbin

if ! { command -v qemu-system-aarch64 && command -v fdtput && command -v cpio && command -v nc && command -v mkfs.ext4 && command -v mosquitto && command -v xz; } >/dev/null; then
	sudo=$([ "$(id -u)" = 0 ] || echo sudo)
	$sudo apt-get update -qq
	$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
		qemu-system-arm device-tree-compiler cpio netcat-openbsd e2fsprogs mosquitto xz-utils
fi
at_boot="virtio_mmio virtio_blk crc16 mbcache jbd2 crc32c_generic ext4 failover net_failover virtio_net pwm-bcm2835"
sensors="fixed industrialio kfifo_buf industrialio-triggered-buffer spi-bitbang spi-gpio mcp320x gpio-fan"
[ "$(cat "$board/ready" 2>/dev/null)" != "$at_boot $sensors" ] || exit 0

# An apt state of its own keeps arm64 out of this machine's.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/state/lists/partial" "$work/cache/archives/partial"
touch "$work/status"
set -- -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User=root \
	-o Dir::State="$work/state" -o Dir::State::status="$work/status" -o Dir::Cache="$work/cache"
apt-get "$@" update -qq
kernel=$(apt-cache "$@" depends linux-image-arm64 | awk '/Depends: linux-(image|binary|modules)-[0-9]/ {print $2}')
# shellcheck disable=SC2086 # it may be several packages
(cd "$work" && apt-get "$@" download -qq busybox-static $kernel)
for deb in "$work"/*.deb; do dpkg-deb -x "$deb" "$work/root"; done

rm -rf "$board"
mkdir -p "$board"
cp "$work"/root/boot/vmlinuz-* "$board/vmlinuz"
cp "$(find "$work/root" -type f -name busybox -path '*bin/*')" "$board/busybox"
# unpack_modules FOLDER MODULE... numbers them in the order in which they are loaded.
unpack_modules() {
	folder=$board/$1 number=10
	shift
	mkdir "$folder"
	for module; do
		number=$((number + 1))
		file=$(find "$work/root" -name "$module.ko*")
		# One that is missing is built into the kernel.
		[ -z "$file" ] || xz -dcf "$file" >"$folder/$number-$module.ko"
	done
}
# shellcheck disable=SC2086 # they are lists
unpack_modules modules $at_boot
# shellcheck disable=SC2086
unpack_modules sensors $sensors
echo "$at_boot $sensors" >"$board/ready"
