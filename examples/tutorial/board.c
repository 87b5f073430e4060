// Start-up code for QEMU's mps2-an386, a board with a Cortex-M4. On a real
// board, your vendor's start-up code and a UART take the place of this file.

#include "board.h"

#include <stdint.h>
#include <string.h>

int main(void);

// From board.ld.
extern char data_start[], data_end[], data_in_flash[], bss_start[], bss_end[],
    stack_top[];

enum { PRINT = 4, EXIT = 0x18, SUCCESS = 0x20026, FAILURE = 0x20023 };

// Semihosting: the emulator or a debugger serves the request.
static void ask_host(int request, uintptr_t argument) {
  register int r0 __asm__("r0") = request;
  register uintptr_t r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

void board_print(const char *text) { ask_host(PRINT, (uintptr_t)text); }

void reset(void) {
  // The FPU is off at reset, and even an integer model may use its registers.
  *(volatile uint32_t *)0xE000ED88 |= 0xF << 20;
  __asm__ volatile("dsb; isb");
  memcpy(data_start, data_in_flash, data_end - data_start);
  memset(bss_start, 0, bss_end - bss_start);
  ask_host(EXIT, main() == 0 ? SUCCESS : FAILURE);
}

static void fault(void) { ask_host(EXIT, FAILURE); }

__attribute__((section(".vectors"), used)) static void *const vectors[] = {
    stack_top, reset, fault, fault};
