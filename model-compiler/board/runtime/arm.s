@ What differs on Arm. It is Armv6-M, which every Cortex-M runs.

        .syntax unified
        .thumb
        .section .text.cbm.start, "ax"
        .globl  cbm.start, cbm.exception, cbm.semihost

        .thumb_func
cbm.start:
        ldr     r0, =0xE000ED88         @ CPACR enables the FPU and Helium.
        ldr     r1, =cbm.enable_floats
        str     r1, [r0]
        ldr     r0, =0xE000ED14         @ CCR traps unaligned access, and enables Helium's loops.
        ldr     r1, [r0]
        ldr     r2, =cbm.control
        orrs    r1, r2
        str     r1, [r0]
        dsb
        isb
        bl      cbm.boot

        .thumb_func
cbm.exception:
        ldr     r0, =0xE000ED28         @ CFSR holds the cause.
        ldr     r0, [r0]
        ldr     r1, [sp, #24]           @ The processor has pushed the instruction's address.
        ldr     r2, =cbm.stack_top
        mov     sp, r2
        bl      cbm.fault

        .thumb_func
cbm.semihost:
        bkpt    0xab
        bx      lr
        .ltorg
