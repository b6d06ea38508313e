/* What the kernels need from the compiler. */
#ifndef MINSMC_CPU_H
#define MINSMC_CPU_H
#include <stdint.h>

/* Build a function twice, and let the loader choose by the CPU that it runs on. */
#if defined(__x86_64__) && defined(__GLIBC__) && (!defined(__clang__) || __clang_major__ >= 14)
#define MINSMC_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define MINSMC_VECTORISED
#endif

/* The empty assembly keeps GCC from deleting, as having no effect, a function that only prefetches. */
#define minsmc_prefetch(address) do { __builtin_prefetch(address); __asm__ volatile(""); } while (0)

#endif
