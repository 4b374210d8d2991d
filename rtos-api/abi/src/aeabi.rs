//! The routines that the compiler calls on ARM to copy memory, and to clear aligned memory.
//!
//! Apps and the kernel both move their values with these. Rust's own take five instructions for each
//! aligned word, and these take one. They are weak, as Rust's are, and the linker meets them first.

core::arch::global_asm!(
    r#"
    .macro zinux_routine name
    .weak \name
    .type \name, %function
\name:
    .endm

    // r0 is where to, r1 where from, and r2 how many bytes.
    .pushsection .text.zinux_aeabi_memcpy, "ax", %progbits
    .balign 4
    zinux_routine memcpy
    push {{r0, lr}}
    bl 1f
    pop {{r0, pc}}
    zinux_routine __aeabi_memcpy
1:  orr r3, r0, r1
    tst r3, #3
    bne 4f
    zinux_routine __aeabi_memcpy4
    zinux_routine __aeabi_memcpy8
    subs r2, r2, #16
    blo 3f
    push {{r4, lr}}
2:  ldm r1!, {{r3, r4, r12, lr}}
    stm r0!, {{r3, r4, r12, lr}}
    subs r2, r2, #16
    bhs 2b
    tst r2, #15
    popeq {{r4, pc}}
    pop {{r4, lr}}
    // Each shift puts two more bits of the count in the flags C and N.
3:  lsls r2, r2, #29
    ldmcs r1!, {{r3, r12}}
    stmcs r0!, {{r3, r12}}
    ldrmi r3, [r1], #4
    strmi r3, [r0], #4
    lsls r2, r2, #2
    ldrhcs r3, [r1], #2
    strhcs r3, [r0], #2
    ldrbmi r3, [r1]
    strbmi r3, [r0]
    bx lr
    // If single bytes can bring both sides to a word's start, they do.
4:  eor r3, r0, r1
    tst r3, #3
    bne 6f
    subs r2, r2, #1
    bxlo lr
    ldrb r3, [r1], #1
    strb r3, [r0], #1
    b 1b
5:  .rept 4
    ldrb r3, [r1], #1
    strb r3, [r0], #1
    .endr
6:  subs r2, r2, #4
    bhs 5b
    lsls r2, r2, #31
    .rept 2
    ldrbcs r3, [r1], #1
    strbcs r3, [r0], #1
    .endr
    ldrbmi r3, [r1]
    strbmi r3, [r0]
    bx lr
    .size memcpy, . - memcpy
    .popsection

    // r0 is where, and r1 how many bytes.
    .pushsection .text.zinux_aeabi_memclr, "ax", %progbits
    .balign 4
    zinux_routine __aeabi_memclr4
    zinux_routine __aeabi_memclr8
    mov r2, #0
    mov r3, #0
2:  subs r1, r1, #16
    stmhs r0!, {{r2, r3}}
    stmhs r0!, {{r2, r3}}
    bhi 2b
    lsls r1, r1, #29
    stmcs r0!, {{r2, r3}}
    strmi r2, [r0], #4
    lsls r1, r1, #2
    strhcs r2, [r0], #2
    strbmi r2, [r0]
    bx lr
    .size __aeabi_memclr4, . - __aeabi_memclr4
    .popsection

    .purgem zinux_routine
    "#
);
