/* SPDX-License-Identifier: GPL-2.0 */
/* Where the module's sections are, for a debugger. This is linked first, so they start with its own. */
	.section .rodata, "a"
	.data
	.global	zinux_sections
zinux_sections:
	.long	.text, .rodata, .data, .bss
