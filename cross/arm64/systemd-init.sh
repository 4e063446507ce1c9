#!/bin/busybox sh
# The initramfs of the board with systemd: it mounts the disk, leaves the test's files in /opt/test, and starts Debian.
/bin/busybox --install -s /bin
mkdir -p /proc /dev /disk
mount -t proc proc /proc
mount -t devtmpfs dev /dev
for module in /modules/*.ko; do insmod "$module"; done
while [ ! -b /dev/vda ]; do usleep 20000; done
mount -t ext4 /dev/vda /disk
[ ! -d /test ] || { mkdir -p /disk/opt && cp -r /test /disk/opt/; }
mount --move /proc /disk/proc
mount --move /dev /disk/dev
# The kernel hands its unknown parameters on as variables.
exec switch_root /disk "${first:-/sbin/init}"
