/* SPDX-License-Identifier: GPL-2.0 */
/* Joins the sections of a Rust library, which has some for each function. Nothing unwinds. */
SECTIONS {
	.text 0 : { *(.text .text.*) }
	.rodata 0 : { *(.rodata .rodata.*) }
	.data 0 : { *(.data .data.*) }
	.bss 0 : { *(.bss .bss.*) }
	/DISCARD/ : { *(.ARM.exidx* .ARM.extab* .llvmbc .llvmcmd) }
}
