/* MSP430F1611 (TI SLAS368): 48 KB of flash, the vectors at its top, and 10 KB of RAM. */
MEMORY {
    RAM (rw) : ORIGIN = 0x1100, LENGTH = 10K
    FLASH (rx) : ORIGIN = 0x4000, LENGTH = 48K - 32
    VECTORS (r) : ORIGIN = 0xFFFE, LENGTH = 2
}

/* The chip's information memory. */
board_provision = 0x1000;

uart0_send = 0x0077;
uart1_send = 0x007F;
watchdog_control = 0x0120;

INCLUDE firmware/boards/sections.ld

/* A debugger writes a script into the flash that the image leaves free. */
loaded_script = data_image + SIZEOF(.data);
