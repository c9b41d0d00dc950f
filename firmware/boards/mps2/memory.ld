/* Arm's MPS2 with the AN385 image: a Cortex-M3. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 4M - 256
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 4M
}
REGION_ALIAS("VECTORS", FLASH);

/* Where QEMU's loader, or a programmer, puts it. */
board_provision = 0x003FFF00;

clock_timer = 0x40000000;
alarm_timer = 0x40001000;
uart0 = 0x40004000;
uart1 = 0x40005000;
nvic_enable = 0xE000E100;
nvic_clear_pending = 0xE000E280;
reset_control = 0xE000ED0C;

INCLUDE firmware/boards/sections.ld
