# What differs on RISC-V.

        .section .text.cbm.start, "ax"
        .globl  cbm.start, cbm.exception, cbm.semihost

cbm.start:
        la      sp, cbm.stack_top
        li      tp, 0                   # The linker gives thread-local variables plain addresses.
        la      a0, cbm.exception
        csrw    mtvec, a0
        lui     a0, %hi(cbm.enable_floats)
        csrs    mstatus, a0
        tail    cbm.boot

        .balign 4
cbm.exception:
        csrr    a0, mcause
        csrr    a1, mepc
        la      sp, cbm.stack_top
        tail    cbm.fault

# QEMU knows a request by these three full-width instructions, on one page.
        .balign 16
        .option push
        .option norvc
cbm.semihost:
        slli    zero, zero, 0x1f
        ebreak
        srai    zero, zero, 7
        ret
        .option pop
