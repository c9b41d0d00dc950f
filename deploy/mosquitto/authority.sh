#!/bin/bash
# A small certificate authority for a clinic's broker, on top of `openssl ca`. See usage below.
set -euo pipefail
umask 077

AUTHORITY_DAYS=7300
DAYS=${DAYS:-825}
NEW_KEY=(-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes)
HERE=$(dirname "$(realpath "$0")")

usage() {
    cat >&2 <<'END'
Usage: authority.sh FOLDER COMMAND

  init                  make the authority in FOLDER
  broker HOST...        issue the broker's certificate, for these names or addresses
  gateway ID [REQUEST]  issue gateways/ID.crt, and ID.key unless a certificate request is given
  clinic NAME           issue clinic/NAME.crt and NAME.key, and let them read
  revoke gateway|clinic NAME
                        revoke every certificate that was issued to it

FOLDER/broker/ is what the broker needs. Issuing again renews. DAYS sets the life (825).
END
    exit 2
}

fail() {
    echo "authority.sh: $*" >&2
    exit 1
}

# OpenSSL talks on standard error even when all is well.
quietly() {
    local words
    words=$(openssl "$@" 2>&1) || fail "$words"
}

# As for a gateway's id, so that a name is safe in a topic, a subject and a path.
check_name() {
    [[ $1 =~ ^[A-Za-z0-9][A-Za-z0-9._-]{0,62}$ ]] ||
        fail "'$1' must be 1 to 63 letters, digits, '-', '_' or '.', the first a letter or digit"
}

# It lasts as long as the authority, because an expired list shuts every client out.
write_revoked() {
    quietly ca -config openssl.cnf -gencrl -crldays "$AUTHORITY_DAYS" -out broker/revoked.crl
}

init() {
    [[ ! -e ca.key ]] || fail "$PWD already holds an authority"
    mkdir -p broker gateways clinic issued
    touch index.txt
    cat >openssl.cnf <<'END'
[ca]
default_ca = authority
[authority]
certificate = broker/ca.crt
private_key = ca.key
database = index.txt
new_certs_dir = issued
serial = serial
rand_serial = yes
default_md = sha256
unique_subject = no
policy = subject
[subject]
organizationalUnitName = supplied
commonName = supplied
END
    quietly req -x509 "${NEW_KEY[@]}" -subj "/CN=Pacegate authority" -days "$AUTHORITY_DAYS" \
        -addext keyUsage=critical,keyCertSign,cRLSign -keyout ca.key -out broker/ca.crt
    cp "$HERE/acl" broker/acl
    write_revoked
}

# issue STEM SUBJECT EXTENSIONS [REQUEST]. Of a request only the key is taken.
issue() {
    local stem=$1 subject=$2 extensions=$3 request=${4:-new.csr}
    (($# > 3)) || quietly req -new "${NEW_KEY[@]}" -subj "$subject" -keyout new.key -out new.csr
    printf '%s\n' basicConstraints=critical,CA:false "$extensions" >new.ext
    quietly ca -config openssl.cnf -batch -notext -days "$DAYS" -subj "$subject" -extfile new.ext \
        -in "$request" -out new.crt
    mv new.crt "$stem.crt"
    if (($# > 3)); then rm -f "$stem.key"; else mv new.key "$stem.key"; fi
    rm -f new.csr new.ext
    echo "$PWD/$stem.crt"
}

issue_broker() {
    local host names=""
    for host in "$@"; do
        [[ $host =~ ^[A-Za-z0-9.:-]+$ ]] || fail "'$host' is neither a host name nor an address"
        if [[ $host =~ ^[0-9.]+$|: ]]; then names+=",IP:$host"; else names+=",DNS:$host"; fi
    done
    issue broker/broker "/OU=Pacegate broker/CN=Pacegate broker" \
        "extendedKeyUsage=serverAuth"$'\n'"subjectAltName=${names#,}"
}

# The unit tells pacegated that the broker goes by the name. No gateway's id has a colon.
subject_of() {
    case $1 in
    gateway) echo "/OU=Pacegate gateway/CN=$2" ;;
    clinic) echo "/OU=Pacegate clinic/CN=clinic:$2" ;;
    *) usage ;;
    esac
}

# The denial undoes the patterns, which apply to everyone. `pacegate fleet` sends itself an echo.
let_read() {
    grep -qxF "user clinic:$1" broker/acl ||
        printf '%s\n' "" "user clinic:$1" "topic deny pacegate/clinic:$1/#" \
            "topic read pacegate/#" "topic readwrite pacegate-fleet/#" >>broker/acl
}

revoke() {
    local serial serials
    serials=$(awk -F '\t' -v subject="$1" '$1 == "V" && $6 == subject { print $4 }' index.txt)
    [[ $serials ]] || fail "no certificate for $1 is in force"
    for serial in $serials; do
        quietly ca -config openssl.cnf -revoke "issued/$serial.pem"
    done
    write_revoked
}

(($# >= 2)) || usage
folder=$1 command=$2
shift 2
request=()
[[ $command != gateway || $# != 2 ]] || request=("$(realpath -e "$2")")
if [[ $command == init ]]; then
    mkdir -p "$folder"
elif [[ ! -f $folder/openssl.cnf ]]; then
    fail "$folder holds no authority: run init first"
fi
cd "$folder"
case $command:$# in
init:0) init ;;
broker:[1-9]*) issue_broker "$@" ;;
gateway:[12])
    check_name "$1"
    issue "gateways/$1" "$(subject_of gateway "$1")" extendedKeyUsage=clientAuth "${request[@]}"
    ;;
clinic:1)
    check_name "$1"
    issue "clinic/$1" "$(subject_of clinic "$1")" extendedKeyUsage=clientAuth
    let_read "$1"
    ;;
revoke:2)
    subject=$(subject_of "$1" "$2")
    revoke "$subject"
    ;;
*) usage ;;
esac
