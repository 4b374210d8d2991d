/* The vectors come first, at the start of a MiB of RAM. */
ENTRY(_start)

SECTIONS {
    . = 0xa0000000;
    .text : { KEEP(*(.text.vectors)) *(.text .text.*) }
    .rodata : { *(.rodata .rodata.*) }
    .data : ALIGN(4096) { *(.data .data.*) }
    .bss : { *(.bss .bss.* COMMON) }
    /DISCARD/ : { *(.ARM.exidx* .note.*) }
}
