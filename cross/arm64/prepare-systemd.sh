#!/bin/sh
# Makes .cache/systemd/disk: a small Debian for the emulated board, with systemd, udev, sudo, mosquitto and ntpd.
# Run prepare-board.sh first. The guest installs its own packages, so this machine need not run arm64 programs.
set -eu
cd "$(dirname "$0")/../.."
board=$PWD/.cache/board image=$PWD/.cache/systemd here=$PWD/cross/arm64
PATH=$PATH:/usr/sbin
[ ! -e "$image/ready" ] || exit 0

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/state/lists/partial" "$work/cache/archives/partial"
touch "$work/status"
set -- -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User=root -o Debug::NoLocking=1 \
	-o Dir::State="$work/state" -o Dir::State::status="$work/status" -o Dir::Cache="$work/cache"
apt-get "$@" update -qq
apt-get "$@" install -qq -d -y --no-install-recommends \
	'?essential' mawk usr-is-merged systemd-sysv udev dbus sudo mosquitto mosquitto-clients libbsd0

root=$work/root
mkdir -p "$root/debs"
for folder in bin sbin lib; do
	mkdir -p "$root/usr/$folder"
	ln -s "usr/$folder" "$root/$folder"
done
for deb in "$work"/cache/archives/*.deb; do
	dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink -C "$root"
	mv "$deb" "$root/debs/"
done
# Only the daemon is wanted, without its Python tools, and only when a test starts it.
(cd "$work" && apt-get "$@" download -qq ntpsec)
dpkg-deb --fsys-tarfile "$work"/ntpsec_*.deb | tar -x -C "$root" ./usr/sbin/ntpd
install -m 755 "$here/systemd-install.sh" "$root/debs/install"

rm -rf "$image"
mkdir -p "$image" "$work/initrd/bin"
mke2fs -q -t ext4 -d "$root" "$image/disk" 1G
cp "$board/busybox" "$work/initrd/bin/"
cp -r "$board/modules" "$work/initrd/"
install -m 755 "$here/systemd-init.sh" "$work/initrd/init"
(cd "$work/initrd" && find . | cpio --quiet -o -H newc) >"$work/initrd.cpio"

echo "The board installs its packages, which takes some minutes. Its log is $image/log."
timeout 1h qemu-system-aarch64 -M virt -accel tcg -cpu cortex-a53 -m 512 -nodefaults -display none -no-reboot -serial "file:$image/log" \
	-kernel "$board/vmlinuz" -initrd "$work/initrd.cpio" -append "console=ttyAMA0 quiet panic=1 first=/debs/install" \
	-drive "if=none,id=d,format=raw,cache=unsafe,file=$image/disk" -device virtio-blk-device,drive=d
grep -q "the image is ready" "$image/log" || { tail -n 30 "$image/log"; exit 1; }
touch "$image/ready"
