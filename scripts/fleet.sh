# shellcheck shell=bash
# The long runs of `pacegate fleet`, for ./run fleet.

# Unpacks RabbitMQ and Erlang into build/rabbitmq/. Installing them would start their services.
unpack_rabbitmq() {
    local folder=$PWD/build/rabbitmq file
    [[ ! -f $folder/unpacked ]] || return 0
    rm -rf "$folder"
    mkdir -p "$folder"
    download "$folder" "${RABBITMQ_PACKAGES[@]}"
    for file in "$folder"/*.deb; do
        dpkg-deb --extract "$file" "$folder"
        rm "$file"
    done
    # Debian's starter has its place written in.
    # shellcheck disable=SC2016
    sed -i 's|ROOTDIR=/usr/lib/erlang|ROOTDIR=$(realpath "$progdir/..")|' \
        "$folder/usr/lib/erlang/bin/erl"
    touch "$folder/unpacked"
}

run_fleet() {
    [[ ${1:-} == load || ${1:-} == cluster ]] || { usage >&2; exit 2; }
    need "${BUILD_PACKAGES[@]}" "${DEMO_PACKAGES[@]}" "${FLEET_PACKAGES[@]}"
    configure build
    ninja -C build pacegate pacegated >&2
    local command=(env PYTHONPATH=tests/system "$PYTHON" "tests/fleet/$1.py" "${@:2}")
    [[ $1 == cluster ]] || exec "${command[@]}"
    unpack_rabbitmq
    # A starting node tries its port on every interface, so it gets a network with loopback alone.
    exec unshare --map-root-user --net sh -c '/bin/ip link set lo up && exec "$@"' sh "${command[@]}"
}
