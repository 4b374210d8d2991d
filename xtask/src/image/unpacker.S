/*
 * Makes a standalone image look like a zImage, and moves it to where it was linked.
 * The board's prelude is linked between the two sections. xtask defines ORIGIN.
 */
	.section .start, "ax"
	.globl	_start
_start:
	.rept	8
	mov	r0, r0
	.endr
	b	1f
	.word	0x016f2818, 0, end		/* the magic number, the start and the end */
1:	msr	cpsr_c, #0xd3			/* supervisor mode, IRQ and FIQ masked */

	.text
	/* From the end, since the copy is higher and may overlap. */
	adr	r0, image
	ldr	r1, =ORIGIN
	ldr	r2, bytes
1:	subs	r2, r2, #4
	ldr	r3, [r0, r2]
	str	r3, [r1, r2]
	bne	1b
	mcr	p15, 0, r2, c7, c10, 4		/* drain the write buffer */
	mcr	p15, 0, r2, c7, c5, 0		/* invalidate the instruction cache */
	mov	pc, r1
	.ltorg

bytes:	.word	end - image
image:	.incbin	"image.bin"
	.balign	4
end:
