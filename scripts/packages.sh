# shellcheck shell=bash disable=SC2034
# The Debian packages that each command of ./run needs, and their installation.

BUILD_PACKAGES=(fonts-dejavu-core gcc libc6-dev libcairo2-dev libedf-dev libflac-dev libfreetype-dev
    libgnutls28-dev libinih-dev libjansson-dev libmicrohttpd-dev libmosquitto-dev libserialport-dev
    libsodium-dev libsqlite3-dev libssl-dev libsystemd-dev meson ninja-build pkgconf)
DEMO_PACKAGES=(curl mosquitto mosquitto-clients python3)
TEST_PACKAGES=(biosig-tools chromium chromium-driver dbus-daemon libcmocka-dev openssl poppler-utils
    python3-biosig python3-cryptography python3-dbus python3-gi python3-hl7 python3-jsonschema
    python3-numpy python3-paho-mqtt python3-prometheus-client python3-pytest python3-pytest-xdist
    python3-selenium python3-yaml groff-base iproute2 libnss3-tools systemd)
BENCH_PACKAGES=(e2fsprogs libpcre2-8-0 mosquitto mount python3-cryptography python3-numpy
    python3-paho-mqtt time valgrind wrk)
FUZZ_PACKAGES=(clang libclang-rt-dev libcmocka-dev llvm python3)
VPN_PACKAGES=(curl iproute2 nftables procps wireguard-go wireguard-tools)
FIRMWARE_PACKAGES=(binutils clang libc6-dev lld)
EMULATOR_PACKAGES=(mspdebug qemu-system-arm)
MACHINE_PACKAGES=(cpio dbus-daemon kmod libdw1 libglib2.0-0 libreadline8 libudev1 python3-dbus
    python3-gi python3-pytest qemu-system-x86)
# Only unpacked, for the virtual machine.
GUEST_PACKAGES=(bluez bluez-test-tools busybox-static udev)
GUEST_KERNEL=linux-image-amd64
ARM_PACKAGES=(qemu-user)
PACKAGE_PACKAGES=(build-essential debhelper lintian)
TRIAL_PACKAGES=(debootstrap e2fsprogs)
FLEET_PACKAGES=(iproute2 openssl python3-cryptography python3-paho-mqtt)
# Only unpacked, so that no service starts.
RABBITMQ_PACKAGES=(erlang-{asn1,base,crypto,eldap,ftp,inets,mnesia,os-mon,parsetools,public-key}
    erlang-{runtime-tools,snmp,ssl,syntax-tools,tftp,tools,xmerl} rabbitmq-server)
TRAIN_PACKAGES=(clang-format python3-numpy python3-scipy python3-sklearn)
LINT_PACKAGES=(clang-format clang-tidy flake8 git libcmocka-dev mypy python3-numpy shellcheck)

is_installed() {
    [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null) == installed* ]]
}

# Installs those of the packages that are missing, saying which.
need() {
    local missing=() sudo=() package
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian, so nothing is installed. It needs the likes of: $*" >&2
        return
    fi
    for package in "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || sudo=(sudo)
    echo "Installing${sudo[*]:+ through sudo}: ${missing[*]}" >&2
    "${sudo[@]}" apt-get update -qq >&2
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Installs what package-lock.json lists, unless it is there. Any Node.js on PATH will do.
need_node_modules() {
    if ! command -v node >/dev/null || ! command -v npm >/dev/null; then need nodejs npm; fi
    ! cmp -s package-lock.json node_modules/.installed || return 0
    echo "Installing into node_modules/ what package.json lists" >&2
    npm ci --no-audit --no-fund >&2
    cp package-lock.json node_modules/.installed
}

# download FOLDER PACKAGE...: fetches the packages' files, refreshing apt's lists if they are stale.
download() (
    local sudo=()
    ((EUID == 0)) || sudo=(sudo)
    cd "$1" || return
    shift
    echo "Downloading, not installing: $*" >&2
    apt-get download -qq "$@" 2>/dev/null ||
        { "${sudo[@]}" apt-get update -qq && apt-get download -qq "$@"; } >&2
)
