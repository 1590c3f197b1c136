/* What this processor can do beyond the plainest x86-64. */
#include "start/start.h"

#include <cpuid.h>

/* The processor must have AVX2, and the system must save its registers. */
bool has_vectors(void) {
    u32 a, b, c, d;
    __cpuid(1, a, b, c, d);
    has_popcnt = c & bit_POPCNT;
    if (!(c & bit_OSXSAVE) || !(c & bit_AVX)) return false;
    __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    if ((a & 6) != 6) return false;
    __cpuid_count(7, 0, a, b, c, d);
    return b & bit_AVX2;
}
