# shellcheck shell=bash
# How the firmware images are built and linted. One compiler, clang, serves every board.

FIRMWARE_FLAGS=(-std=c17 -I. -g -Werror -Wall -Wextra -Wconversion -Wshadow -Wundef -Wvla
    -Wwrite-strings -Wstrict-prototypes -Wmissing-prototypes -Wimplicit-fallthrough)

# A board is a folder of firmware/boards. "-meabi gnu" asks for memcpy, and not __aeabi_memcpy.
declare -A BOARD_FLAGS=(
    [mps2]="--target=thumbv7m-none-eabi -mcpu=cortex-m3 -meabi gnu -ffreestanding -Os \
        -DBOARD_LOG_BYTES=65536"
    [msp430]="--target=msp430 -ffreestanding -Oz -DBOARD_LOG_BYTES=1024"
    [host]="-O1 -fsanitize=undefined -fsanitize-trap=undefined -DBOARD_LOG_BYTES=1024"
)

# build_image NAME BOARD SOURCE...: leaves build/firmware/NAME-BOARD.elf.
build_image() {
    local image=build/firmware/$1-$2.elf board=$2 objects flags source
    read -ra flags <<<"${BOARD_FLAGS[$board]}"
    objects=${image%.elf}.objects
    rm -rf "$objects"
    mkdir -p "$objects"
    shift 2
    set -- "$@" "firmware/boards/$board"/*.c
    [[ $board == host ]] || set -- "$@" firmware/boards/runtime.c
    for source; do
        clang "${FIRMWARE_FLAGS[@]}" "${flags[@]}" -c "$source" -o "$objects/${source//\//-}.o"
    done
    if [[ $board == host ]]; then
        clang "$objects"/*.o -o "$image"
    else
        # Nothing is discarded, so the sizes include what the image does not call.
        ld.lld --nmagic -T "firmware/boards/$board/memory.ld" "$objects"/*.o -o "$image"
    fi
}

build_images() {
    local board pacemaker=(firmware/{pacing,link,implant}/*.c
        firmware/boards/{pacemaker_image,fixture,provision,readout,report,telemetry}.c)
    build_image pacemaker mps2 "${pacemaker[@]}"
    build_image shirt mps2 firmware/{link,wearable}/*.c firmware/boards/{shirt_image,provision}.c
    for board in msp430 host; do
        build_image pacemaker "$board" "${pacemaker[@]}" firmware/boards/jumping_clock.c
        build_image arithmetic "$board" firmware/boards/{arithmetic_image,report}.c
        build_image channel "$board" firmware/boards/{channel_image,report}.c \
            firmware/link/{channel,frame,handshake,poly1305,primitives,session,sha256}.c
    done
}

# tidy_board_file FILE: as its board compiles it; what boards share, with the narrowest int.
tidy_board_file() {
    local board flags
    board=$(basename "$(dirname "$1")")
    read -ra flags <<<"${BOARD_FLAGS[$board]:-${BOARD_FLAGS[msp430]}}"
    clang-tidy --quiet "$1" -- "${FIRMWARE_FLAGS[@]}" "${flags[@]}" -fno-caret-diagnostics
}
