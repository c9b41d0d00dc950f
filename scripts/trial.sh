# shellcheck shell=bash
# The machine in which tests/install tries the package: a Debian from debootstrap, booted in QEMU.

TRIAL=build/trial
TRIAL_GUEST_PACKAGES=(bluez bluez-test-tools dbus linux-image-amd64 modemmanager mosquitto
    python3-dbus python3-gi python3-paho-mqtt python3-pytest systemd-sysv udev zstd)
TRIAL_DISK_SIZE=3G
TRIAL_LIMIT_S=3600

# Leaves the smallest Debian of this host's release, from this host's mirror, in clean.tar.
trial_bootstrap() {
    local release mirror
    release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
    # shellcheck disable=SC2016  # apt's variable
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' "Codename: $release")
    rm -rf "$TRIAL/root"
    debootstrap --variant=minbase "$release" "$TRIAL/root" "${mirror%%$'\n'*}"
    tar -c -C "$TRIAL/root" -f "$TRIAL/clean.part" .
    mv "$TRIAL"/clean.{part,tar}
}

# What is mounted or started there ends with the command.
trial_chroot() {
    unshare --pid --fork --mount-proc="$TRIAL/root/proc" chroot "$TRIAL/root" \
        env -i PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive "$@"
}

# trial_make_disk DEPENDS: the guest has no network, so what the package depends on is put in here.
trial_make_disk() {
    local root=$TRIAL/root apt=(apt-get -y -qq --no-install-recommends)
    [[ -f $TRIAL/clean.tar ]] || trial_bootstrap
    rm -rf "$root" "$TRIAL/disk"
    mkdir -p "$root"/{etc/initramfs-tools/conf.d,work}
    tar -x -C "$root" -f "$TRIAL/clean.tar"
    printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$root/usr/sbin/policy-rc.d"
    echo MODULES=list >"$root/etc/initramfs-tools/conf.d/small"
    printf '%s\n' virtio_pci virtio_blk ext4 >"$root/etc/initramfs-tools/modules"
    trial_chroot "${apt[@]}" update
    trial_chroot "${apt[@]}" -oDpkg::Options::=--force-{confold,unsafe-io} \
        install "${TRIAL_GUEST_PACKAGES[@]}" 2>&1
    trial_chroot "${apt[@]}" satisfy "$1"
    rm -r "$root"/{usr/sbin/policy-rc.d,var/cache/apt/archives/*.deb,var/lib/apt/lists/*}
    echo 'work /work 9p trans=virtio,msize=262144' >"$root/etc/fstab"
    cp "$root"/boot/vmlinuz-* "$TRIAL/kernel"
    cp "$root"/boot/initrd.img-* "$TRIAL/initramfs"
    /sbin/mkfs.ext4 -q -d "$root" "$TRIAL/disk" "$TRIAL_DISK_SIZE"
    rm -r "$root"
}

# trial_later PACKAGE FOLDER: makes FOLDER/later.deb, the same but for its version and the sample.
trial_later() {
    dpkg-deb --raw-extract "$1" "$2/later"
    sed -i 's/^Version: .*/&+later/' "$2/later/DEBIAN/control"
    echo '# A later release' >>"$2/later/etc/pacegate/pacegate.ini"
    dpkg-deb -Znone --build "$2/later" "$2/later.deb" >/dev/null
}

# trial_test [ARGUMENT]...: boots a fresh copy of the disk, and runs pytest in tests/install there.
trial_test() {
    local package=(build/pacegate_*.deb) work=$TRIAL/work depends recipe
    local boot='root=/dev/vda rw console=ttyS0 quiet panic=-1 no_timer_check mitigations=off'
    depends=$(dpkg-deb -f "${package[0]}" Depends)
    recipe=$(declare -f trial_make_disk; echo "${TRIAL_GUEST_PACKAGES[*]} $depends")
    rm -rf "$work"
    mkdir -p "$work"
    if [[ $(cat "$TRIAL/recipe" 2>/dev/null) != "$recipe" ]]; then
        echo "Making the machine's disk; the log is $TRIAL/log" >&2
        trial_make_disk "$depends" >"$TRIAL/log"
        echo "$recipe" >"$TRIAL/recipe"
    fi
    cp "${package[0]}" "$work/pacegate.deb"
    trial_later "${package[0]}" "$work"
    cp -r tests/{install,system,vm} "$work"
    printf '%q ' -v "$@" >"$work/arguments"
    timeout --foreground "$TRIAL_LIMIT_S" qemu-system-x86_64 -accel tcg -m 1024 -smp 1 -nic none \
        -nodefaults -display none -no-reboot -serial "file:$work/console" -serial stdio \
        -drive "file=$TRIAL/disk,format=raw,if=virtio,snapshot=on" \
        -virtfs "$(machine_share work "$work")" -kernel "$TRIAL/kernel" -initrd "$TRIAL/initramfs" \
        -append "$boot cryptomgr.notests systemd.run=/work/install/guest.sh" </dev/null || true
    [[ -f $work/status ]] || { echo "The machine ended early. Its console:"; cat "$work/console"; }
    [[ -f $work/status && $(<"$work/status") == 0 ]]
}
