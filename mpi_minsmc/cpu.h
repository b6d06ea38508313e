/* What the kernels need from the compiler. */
#ifndef MINSMC_CPU_H
#define MINSMC_CPU_H
#include <stdint.h>

/* Build a function for several kinds of vector unit, and let the loader choose by the CPU that it runs on. */
#if defined(__x86_64__) && defined(__GLIBC__) && (!defined(__clang__) || __clang_major__ >= 14)
#define MINSMC_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define MINSMC_VECTORISED
#endif

/* Counts the set bits inline, since __builtin_popcountll becomes a call on the oldest x86-64. */
static inline int minsmc_count_bits(uint64_t word) {
    word -= (word >> 1) & 0x5555555555555555;
    word = (word & 0x3333333333333333) + ((word >> 2) & 0x3333333333333333);
    return (((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101) >> 56;
}

/* The empty assembly keeps GCC from deleting, as having no effect, a function that only prefetches. */
#define minsmc_prefetch(address) do { __builtin_prefetch(address); __asm__ volatile(""); } while (0)
/* The same for data that is read once, and so should not push other data out of the caches. */
#define minsmc_prefetch_once(address) do { __builtin_prefetch(address, 0, 0); __asm__ volatile(""); } while (0)

#endif
