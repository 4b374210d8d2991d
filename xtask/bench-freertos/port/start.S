/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Start-up, the vectors and the switch. */

#define SUPERVISOR 0xd3
#define IRQ 0xd2
#define SECTION 0xc02 /* 1 MiB, readable and writable */

	.arm
	.section .text.vectors, "ax"
vectors:
	.rept 6
	ldr	pc, =on_trap
	.endr
	ldr	pc, =on_interrupt
	ldr	pc, =on_trap
	.ltorg

	.text
/* The emulator's memory starts as zeros, so .bss needs no clearing. */
	.global _start
_start:
	msr	cpsr_c, #SUPERVISOR
	ldr	sp, =boot_stack_top

	/* Address 0 is flash. Map the vectors there, and all else where it is. */
	ldr	r0, =page_table
	ldr	r1, =SECTION
1:	lsr	r2, r1, #20
	str	r1, [r0, r2, lsl #2]
	adds	r1, r1, #1 << 20
	bcc	1b
	ldr	r1, =vectors + SECTION
	str	r1, [r0]
	mcr	p15, 0, r0, c2, c0, 0
	mov	r0, #1
	mcr	p15, 0, r0, c3, c0, 0	/* domain 0 is a client */
	mrc	p15, 0, r0, c1, c0, 0
	orr	r0, r0, #1		/* the MMU */
	mcr	p15, 0, r0, c1, c0, 0
	b	boot

/* libgcc's division comes here too, for a divisor of 0. */
	.global __aeabi_idiv0
__aeabi_idiv0:
on_trap:
	ldr	sp, =boot_stack_top
	b	trapped

/* The handler runs on the task's stack, so it can switch as a task does. */
on_interrupt:
	msr	cpsr_c, #SUPERVISOR
	push	{r0-r4, r12, lr, pc}	/* the last is room for the return address */
	msr	cpsr_c, #IRQ
	sub	r0, lr, #4
	mrs	r1, spsr
	msr	cpsr_c, #SUPERVISOR
	str	r0, [sp, #28]
	push	{r1}
	mov	r4, sp
	bic	sp, sp, #7
	ldr	r0, =port_handler
	ldr	r0, [r0]
	blx	r0
	ldr	r1, [r4]
	add	sp, r4, #4
	msr	spsr_cxsf, r1
	ldm	sp!, {r0-r4, r12, lr, pc}^

	.global port_switch
	.type port_switch, %function
port_switch:
	push	{r4-r11, lr}
	str	sp, [r0]
	ldr	sp, [r1]
	pop	{r4-r11, pc}

	.global port_task_entry
	.type port_task_entry, %function
port_task_entry:
	ldr	r0, =port_nesting
	mov	r1, #0
	str	r1, [r0]
	msr	cpsr_c, #SUPERVISOR & ~0x80
	mov	r0, r5
	blx	r4
	b	on_trap			/* a task must not return */

	.bss
	.balign 16384
page_table:
	.space 16384
	.space 4096
boot_stack_top:

	.section .note.GNU-stack, "", %progbits
