# shellcheck shell=bash
# The unit tests for 64-bit and 32-bit ARM, cross-compiled and run under qemu-user.

# Debian's name for each architecture: its GNU triplet, and Meson's and QEMU's name for it.
declare -A ARM_TARGETS=([arm64]="aarch64-linux-gnu aarch64" [armhf]="arm-linux-gnueabihf arm")
# Emulated floating point is slow.
ARM_TIMEOUT_FACTOR=30

# arm_unpack ARCHITECTURE FOLDER PACKAGE...: unpacks the packages and all that they need into
# FOLDER/root. apt keeps its state there too, so this host's architectures stay as they are.
arm_unpack() {
    local architecture=$1 folder=$2 package link
    shift 2
    local apt=(apt-get -qq -o "APT::Architecture=$architecture"
        -o "APT::Architectures=$architecture" -o "Dir::State=$folder/apt"
        -o "Dir::State::status=$folder/apt/status" -o "Dir::Cache=$folder/apt"
        -o Debug::NoLocking=true -o "APT::Sandbox::User=$(id -un)")
    echo "Downloading for $architecture, not installing: $*" >&2
    rm -rf "$folder"
    mkdir -p "$folder"/{root,apt/{lists,archives}/partial}
    touch "$folder/apt/status"
    # A source that lacks this architecture does no harm: the next command finds what is missing.
    "${apt[@]}" update || true
    "${apt[@]}" install -y --download-only --no-install-recommends "$@"
    for package in "$folder"/apt/archives/*.deb; do
        dpkg-deb -x "$package" "$folder/root"
    done
    rm -r "$folder/apt"
    # An absolute link would lead to this host's files.
    find "$folder/root" -type l -lname '/*' | while read -r link; do
        ln -sfn "$folder/root$(readlink "$link")" "$link"
    done
}

# arm_cross_file TRIPLET CPU ROOT: prints Meson's description of the target.
arm_cross_file() {
    local triplet=$1 cpu=$2 root=$3
    cat <<END
[binaries]
c = '$triplet-gcc'
ar = '$triplet-ar'
strip = '$triplet-strip'
pkgconfig = 'pkgconf'
exe_wrapper = ['qemu-$cpu', '-L', '$root']

[built-in options]
c_args = ['--sysroot=$root']
c_link_args = ['--sysroot=$root']

[properties]
sys_root = '$root'
pkg_config_libdir = ['$root/usr/lib/$triplet/pkgconfig', '$root/usr/share/pkgconfig']

[host_machine]
system = 'linux'
cpu_family = '$cpu'
cpu = '$cpu'
endian = 'little'
END
}

# arm_test ARCHITECTURE [ARGUMENT]...: builds what has changed, and gives `meson test` the arguments.
arm_test() {
    local architecture=$1 folder=$PWD/build-$1 triplet cpu libraries recipe
    shift
    read -r triplet cpu <<<"${ARM_TARGETS[$architecture]}"
    need "gcc-$triplet" "libc6-dev-$architecture-cross"
    mapfile -t libraries < <(printf '%s\n' "${BUILD_PACKAGES[@]}" libcmocka-dev | grep -e '-dev$')
    recipe=$(declare -f arm_unpack; echo "$folder" "${libraries[@]}")
    if [[ $(cat "$folder/system/recipe" 2>/dev/null) != "$recipe" ]]; then
        arm_unpack "$architecture" "$folder/system" "${libraries[@]}"
        echo "$recipe" >"$folder/system/recipe"
    fi
    if [[ ! -f $folder/build.ninja ]]; then
        arm_cross_file "$triplet" "$cpu" "$folder/system/root" >"$folder/cross.ini"
        configure "$folder" --cross-file "$folder/cross.ini" -Dtests=true -Ddebug=false
    fi
    ninja -C "$folder" -k 0
    meson test -C "$folder" --print-errorlogs --timeout-multiplier "$ARM_TIMEOUT_FACTOR" "$@"
}
