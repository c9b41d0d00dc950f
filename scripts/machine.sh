# shellcheck shell=bash
# The virtual machine in which tests/vm runs: Debian's kernel, BlueZ and udev over this host's /usr.

MACHINE=build/machine
MACHINE_MODULES=(virtio_pci 9pnet_virtio 9p
    sha512_generic ctr drbg ecb cmac algif_hash algif_skcipher hci_vhci
    dummy_hcd usb_f_acm g_serial cdc_acm)
# The parts of the kernel's package that hold those modules and what they depend on.
MACHINE_MODULE_FOLDERS=(crypto lib net/{9p,bluetooth,rfkill} fs/{9p,configfs,fscache,netfs}
    drivers/{bluetooth,usb,virtio})
# Only a machine that has hung takes this long.
MACHINE_LIMIT_S=1200

# Prints why this host cannot run the machine, or nothing.
machine_obstacle() {
    if ! grep -qs '^ID=debian$' /etc/os-release; then
        echo "the machine is made of Debian's packages, and this is not Debian"
    elif [[ $(dpkg --print-architecture) != amd64 ]]; then
        echo "the machine is a PC that runs this host's programs, and this host is not amd64"
    elif [[ ! -L /lib ]]; then
        echo "the machine borrows this host's /usr, and /lib is not merged into it"
    fi
}

# Leaves the kernel, and the guest's own files in root/. Unpacked and never installed, since
# installing BlueZ or udev would start them on the host.
machine_unpack() {
    local kernel package tree=$MACHINE/tree root=$MACHINE/root
    rm -rf "$MACHINE"
    mkdir -p "$tree" "$root"/{modules,tools,etc/udev/rules.d}
    download "$MACHINE" "$GUEST_KERNEL" "${GUEST_PACKAGES[@]}"
    kernel=$(dpkg-deb -f "$MACHINE/$GUEST_KERNEL"_*.deb Depends)
    kernel=${kernel%% *}
    download "$MACHINE" "$kernel"
    for package in "${GUEST_PACKAGES[@]}"; do
        dpkg-deb -x "$MACHINE/$package"_*.deb "$tree"
    done
    dpkg-deb --fsys-tarfile "$MACHINE/$kernel"_*.deb | tar -x -C "$tree" --wildcards \
        './boot/vmlinuz-*' '*/modules.*' "${MACHINE_MODULE_FOLDERS[@]/#/*/kernel/}"
    /sbin/depmod -b "$tree" "${kernel#linux-image-}"
    /sbin/modprobe -C /dev/null -d "$tree" -S "${kernel#linux-image-}" --show-depends -a \
        "${MACHINE_MODULES[@]}" | awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
        while read -r module; do
            cp "$module" "$root/modules"
            basename "$module"
        done >"$root/modules/order"
    cp "$tree"/{bin/{busybox,udevadm},usr/bin/btvirt,usr/libexec/bluetooth/bluetoothd} "$root/tools"
    cp "$tree/lib/udev/rules.d/60-serial.rules" "$root/etc/udev/rules.d"
    mv "$tree"/boot/vmlinuz-* "$MACHINE/kernel"
    rm -r "$tree" "$MACHINE"/*.deb
}

# machine_share TAG FOLDER [OPTIONS]: prints QEMU's description of a shared folder.
machine_share() {
    local folder
    folder=$(realpath "$2")
    echo "local,mount_tag=$1,path=${folder//,/,,},security_model=none,multidevs=remap${3:+,$3}"
}

# machine_test [ARGUMENT]...: boots once, and runs pytest in tests/vm there with these arguments.
machine_test() (
    local data=${PACEGATE_DATA:-../shared/data} recipe work shares
    recipe=$(declare -f machine_unpack; declare -p "${!MACHINE_MODULE@}" "${!GUEST_@}")
    if [[ $(cat "$MACHINE/recipe" 2>/dev/null) != "$recipe" ]]; then
        machine_unpack
        echo "$recipe" >"$MACHINE/recipe"
    fi
    work=$(mktemp -d "$MACHINE/run-XXXXXX")
    # shellcheck disable=SC2064  # the folder is known now
    trap "rm -rf $work" EXIT
    printf '%q ' -v "$@" >"$work/arguments"
    cp tests/vm/init.sh "$MACHINE/root/init"
    (cd "$MACHINE/root" && find . | cpio --quiet -o -H newc -R 0:0) >"$work/initramfs"
    shares=(-virtfs "$(machine_share usr /usr readonly=on)" -virtfs "$(machine_share work "$work")"
        -virtfs "$(machine_share project . readonly=on)")
    [[ ! -d $data ]] || shares+=(-virtfs "$(machine_share data "$data" readonly=on)")
    timeout --foreground "$MACHINE_LIMIT_S" qemu-system-x86_64 -accel tcg -m 512 -smp 1 -nic none \
        -nodefaults -display none -no-reboot -serial "file:$work/console" -serial stdio \
        "${shares[@]}" -kernel "$MACHINE/kernel" -initrd "$work/initramfs" \
        -append 'console=ttyS0 quiet panic=-1 no_timer_check mitigations=off cryptomgr.notests' \
        </dev/null || true
    [[ -f $work/status ]] || { echo "The machine ended early. Its console:"; cat "$work/console"; }
    [[ -f $work/status && $(<"$work/status") == 0 ]]
)
