#!/bin/sh
# The first boot of the board with systemd. Its packages are unpacked already; dpkg now installs them properly.
set -e
export PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive
cd /debs
touch /var/lib/dpkg/status /var/lib/dpkg/available
ln -sf mawk /usr/bin/awk
printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
chmod +x /usr/sbin/policy-rc.d
dpkg="dpkg --force-depends --force-confold --force-unsafe-io"
for package in base-passwd base-files dpkg libc6 perl-base mawk debconf; do $dpkg -i "$package"_*.deb; done
$dpkg --skip-same-version --unpack ./*.deb
$dpkg --configure -a
cd /
rm -r /debs /usr/sbin/policy-rc.d

echo board >/etc/hostname
echo "127.0.0.1 localhost board" >/etc/hosts
cat >/usr/local/bin/test-shell <<'END'
#!/bin/bash
stty -echo -icanon
echo "board is up"
while read -r line; do eval "$line" </dev/null; done
END
chmod +x /usr/local/bin/test-shell
cat >/etc/systemd/system/test-shell.service <<'END'
[Unit]
Description=Runs the test's commands, which come over the serial line
After=mosquitto.service dbus.service systemd-udev-trigger.service

[Service]
ExecStart=/bin/sh -c 'exec /usr/local/bin/test-shell </dev/ttyAMA0 >/dev/ttyAMA0 2>&1'

[Install]
WantedBy=multi-user.target
END
systemctl enable test-shell.service
systemctl mask serial-getty@ttyAMA0.service getty@.service getty-static.service e2scrub_reap.service

sync
echo "the image is ready"
echo o >/proc/sysrq-trigger
sleep 60
