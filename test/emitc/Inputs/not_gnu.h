/* Makes GCC look like a compiler with no extensions, once the C library has
 * been read. */
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#undef __GNUC__
#pragma GCC diagnostic ignored "-Wunknown-pragmas"
