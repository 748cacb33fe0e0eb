#include "base/simd.h"
#include <stdlib.h>
#include <string.h>

static const char *const names[] = {"generic", "avx2", "avx512"};

static DPGInstructionSet Detect(void)
{
  DPGInstructionSet widest = DPG_ISA_GENERIC;
  const char       *cap    = getenv("DPGBEM_SIMD");

#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) widest = DPG_ISA_AVX2;
  if (widest == DPG_ISA_AVX2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl"))
    widest = DPG_ISA_AVX512;
#endif
  for (int set = 0; cap && set < (int)widest; set++) {
    if (strcmp(cap, names[set]) == 0) return (DPGInstructionSet)set;
  }
  return widest;
}

DPGInstructionSet DPGSimdGet(void)
{
  static int set = -1;

  if (set < 0) set = (int)Detect();
  return (DPGInstructionSet)set;
}

const char *DPGSimdName(void)
{
  return names[DPGSimdGet()];
}
