#!/bin/bash
# Tries deploy/wireguard: a clinic, and two real gateways behind home routers. Run it as root from
# the top folder. All of it lives in namespaces of its own, which have no way out and end with it.
set -euo pipefail
if [[ ${1:-} != inside ]]; then
    exec unshare --net --mount --pid --fork --kill-child --mount-proc "$0" inside
fi
mount -t tmpfs none /run
work=/run/trial samples=deploy/wireguard failures=0
umask 077

on() { ip netns exec "$@"; }

add_host() {
    ip netns add "$1"
    ip -n "$1" link set lo up
    mkdir -p "$work/$1"
    wg genkey | tee "$work/$1/private" | wg pubkey >"$work/$1/public"
}

# plug HOST ADDRESS: joins it to the stand-in for the internet.
plug() {
    ip link add name "to-$1" type veth peer name wan netns "$1"
    ip link set "to-$1" master internet up
    ip -n "$1" address add "$2/24" dev wan
    ip -n "$1" link set wan up
}

# sample FILE NUMBER: the shipped file with the keys, and gateway NUMBER's address, filled in.
sample() {
    sed -e "s|CLINIC_PRIVATE_KEY|$(<"$work/clinic/private")|; s|/etc/wireguard|$samples|" \
        -e "s|CLINIC_PUBLIC_KEY|$(<"$work/clinic/public")|; s|10.77.1.17|10.77.1.$2|" \
        -e "s|GATEWAY_PRIVATE_KEY|$(<"$work/home$2/private")|" \
        -e "s|GATEWAY_PUBLIC_KEY|$(<"$work/home$2/public")|" "$samples/$1"
}

# Without the kernel's module wg-quick starts wireguard-go, whose socket is named after the
# interface. So each host has a folder of its own in that place.
wireguard() {
    mkdir -p "$work/$1/sockets" /run/wireguard
    # shellcheck disable=SC2016
    on "$1" sh -c 'mount --bind "$0" /run/wireguard && exec "$@"' "$work/$1/sockets" "${@:2}" \
        >>"$work/log" 2>&1 || { cat "$work/log"; exit 1; }
}

add_home() {
    local home=home$1 router=router$1
    add_host "$home"
    add_host "$router"
    plug "$router" "192.0.2.$1"
    ip -n "$router" link add name lan type veth peer name eth0 netns "$home"
    ip -n "$router" address add 192.168.1.1/24 dev lan
    ip -n "$router" link set lan up
    on "$router" sysctl -q net.ipv4.ip_forward=1
    on "$router" nft 'table ip nat { chain out { type nat hook postrouting priority 100;
        oifname wan masquerade; }; }'
    ip -n "$home" address add 192.168.1.2/24 dev eth0
    ip -n "$home" link set eth0 up
    ip -n "$home" route add default via 192.168.1.1
    on "$home" sysctl -qp "$samples/gateway.sysctl"
    sample gateway.conf "$1" >"$work/$home/pacegate.conf"
}

# serve HOST NAME ADDRESS:PORT: starts a daemon, and waits until it is ready.
serve() {
    local settings=$work/$2.ini log=$work/$2.log
    printf '%s\n' "[gateway]" "id = $2" "data_dir = $2.data" "[api]" "listen = $3" \
        "behind_proxy = on" >"$settings"
    on "$1" build/pacegated --config "$settings" 2>"$log" &
    until grep -qs 'ready$' "$log"; do
        kill -0 $! || { cat "$log"; exit 1; }
        sleep 0.1
    done
}

# expect open|shut HOST ADDRESS:PORT WORDS. Only a timeout counts as shut.
expect() {
    local status=0 wanted=28 seconds=2
    [[ $1 == shut ]] || wanted=0 seconds=30
    on "$2" curl -sf --noproxy '*' -m $seconds -o /dev/null "http://$3/healthz" || status=$?
    if ((status == wanted)); then echo "ok      $4"; else echo "FAILED  $4 (curl: $status)"; fi
    ((status == wanted)) || failures=$((failures + 1))
}

ip link add name internet up type bridge
add_host clinic
plug clinic 192.0.2.1
on clinic sysctl -q net.ipv4.ip_forward=1
for number in 17 18; do
    add_home $number
    serve home$number home-$number 10.77.1.$number:8470
done
echo "ok      the daemons start before the tunnel"
{ sample clinic.conf 17 && sample clinic.conf 18 | sed -n '/Peer/,$p'; } >$work/clinic/pacegate.conf
for host in clinic home17 home18; do
    wireguard $host wg-quick up $work/$host/pacegate.conf
done
# These stand for any other service.
serve clinic other-at-clinic 10.77.0.1:8470
serve home17 other-at-home 10.77.1.17:2222
ip -n router17 route add 10.77.1.17 via 192.168.1.2

expect open clinic 10.77.1.17:8470 "the clinic reaches one gateway"
expect open clinic 10.77.1.18:8470 "and the other"
token=$(build/pacegate --config $work/home-18.ini token create clinic --role viewer)
on clinic curl -sf --noproxy '*' -H "Authorization: Bearer $token" \
    http://10.77.1.18:8470/api/v1/status | grep -q '"gateway": *"home-18"'
echo "ok      and reads its status with a token"
expect shut clinic 10.77.1.17:2222 "the clinic reaches no other port"
expect shut router17 10.77.1.17:8470 "the home network does not reach the API"
expect shut home17 10.77.0.1:8470 "a gateway does not reach the clinic"

for host in home17 home18; do
    on $host nft delete table inet pacegate
    wireguard $host wg set pacegate peer "$(<$work/clinic/public)" allowed-ips 10.77.0.0/16
    ip -n $host route add 10.77.0.0/16 dev pacegate
done
expect shut home17 10.77.1.18:8470 "nor another gateway, even if both undo their own rules"

on clinic nft delete table inet pacegate
expect open clinic 10.77.1.17:2222 "without the rules: the other port is open"
expect open router17 10.77.1.17:8470 "without the rules: the home network reaches the API"
expect open home17 10.77.0.1:8470 "without the rules: a gateway reaches the clinic"
expect open home17 10.77.1.18:8470 "without the rules: and another gateway"
((failures == 0))
