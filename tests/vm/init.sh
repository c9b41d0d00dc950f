#!/tools/busybox sh
# shellcheck shell=dash
# The virtual machine's first process. scripts/machine.sh makes the machine.
set -e
/tools/busybox --install -s /tools
export PATH=/tools
mkdir -p /dev /proc /sys /tmp /run /usr /project /data /work /var/lib/bluetooth
mount -t devtmpfs dev /dev
mkdir /dev/pts
mount -t devpts pts /dev/pts
mount -t proc proc /proc
mount -t sysfs sys /sys
while read -r module; do insmod "/modules/$module"; done </modules/order

share() { mount -t 9p -o "trans=virtio,msize=262144,$2" "$1" "/$1"; }
share usr ro,cache=loose
share project ro,cache=loose
share data ro,cache=loose || rmdir /data
share work rw
ln -s usr/bin usr/lib usr/lib64 /
echo root:x:0:0::/:/bin/sh >/etc/passwd
ip link set lo up

export PACEGATE_DATA=/data PYTHONDONTWRITEBYTECODE=1 PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 COLUMNS=100
export DBUS_SYSTEM_BUS_ADDRESS=unix:path=/run/bus
cd /project/tests/vm
status=0
/usr/bin/bash -c "/usr/bin/python3 -m pytest --color=no $(cat /work/arguments)" \
    >/dev/ttyS1 2>&1 || status=$?
echo "$status" >/work/status
sync
reboot -f
