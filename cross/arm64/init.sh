#!/bin/busybox sh
# The emulated board's init: it mounts the disk, brings up the network, and hands the serial line to the test.
/bin/busybox --install -s /bin
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs dev /dev
for module in /modules/*.ko; do insmod "$module"; done
while [ ! -b /dev/vda ]; do usleep 20000; done
stty -echo
# With pause=1 on the kernel's command line, the test can save the machine here, before the disk is first read.
if [ -n "${pause:-}" ]; then
	echo "board is paused"
	read -r _
	hwclock -u -s
fi
mount -t ext4 /dev/vda /var/lib/edge-agent
ip link set lo up
if [ -e /sys/class/net/eth0 ]; then
	ip addr add 10.0.2.15/24 dev eth0
	ip link set eth0 up
fi
echo "board is up"
while read -r line; do eval "$line"; done
