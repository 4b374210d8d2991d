/* The first code to run on a real H3950, with the MMU off. It is untried on hardware. */
	.equ	CKEN, 0x41300004
	.equ	FFUART_AND_BTUART, 0xc0
	.equ	MSC2, 0x48000010
	.equ	ASIC_TIMING, 0x74a4
	.equ	ASIC3_BANK_B, 0x14800100
	.equ	OUTPUTS, 8
	.equ	TRANSCEIVER_ON, 1 << 2

	.section .start, "ax"

	/* A standalone image polls both ports, and would wait for ever on one with no clock. */
	ldr	r0, =CKEN
	ldr	r1, [r0]
	orr	r1, r1, #FFUART_AND_BTUART
	str	r1, [r0]

	/* With any other timing for its chip select, touching an ASIC hangs the core. */
	ldr	r0, =MSC2
	ldr	r1, [r0]
	ldr	r2, =ASIC_TIMING
	mov	r1, r1, lsl #16
	orr	r1, r1, r2
	mov	r1, r1, ror #16
	str	r1, [r0]
	/* The write has taken effect once it has been read back. */
	ldr	r1, [r0]
	mov	r1, r1

	/* Powers the console's transceiver. */
	ldr	r0, =ASIC3_BANK_B
	ldrh	r1, [r0, #OUTPUTS]
	orr	r1, r1, #TRANSCEIVER_ON
	strh	r1, [r0, #OUTPUTS]

	b	1f
	.ltorg
1:
