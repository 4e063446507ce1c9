#!/bin/busybox sh
# The emulated board's init: it mounts the disk, brings up the network, and hands the serial line to the test.
/bin/busybox --install -s /bin
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs dev /dev
for module in /modules/*.ko; do insmod "$module"; done
while [ ! -b /dev/vda ]; do usleep 20000; done
mount -t ext4 /dev/vda /var/lib/edge-agent
ip link set lo up
if [ -e /sys/class/net/eth0 ]; then
	ip addr add 10.0.2.15/24 dev eth0
	ip link set eth0 up
fi
stty -echo
echo "board is up"
while read -r line; do eval "$line"; done
