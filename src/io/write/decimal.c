#include "io/write/decimal.h"
#include <float.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { DIGITS = 17, MAX_POWER = 350 };

#if LDBL_MANT_DIG >= 64 && LDBL_MAX_10_EXP > 350
static long double PowerOfTen(int k)
{
  static long double table[2 * MAX_POWER];

  if (table[MAX_POWER + k] == 0) table[MAX_POWER + k] = powl(10, k);
  return table[MAX_POWER + k];
}

/*
  The 17 digits of a positive value, and the power of ten of the first. Rounding to them moves it by at most 0.91 of the way to where
  it would read as its neighbour, and the arithmetic by less than 0.01 more.
*/
static uint64_t Significand(double value, int *exponent)
{
  *exponent = (int)floor(log10(value));
  if (value * PowerOfTen(DIGITS - 1 - *exponent) < 1e16L) --*exponent;

  const long double scale = PowerOfTen(DIGITS - 1 - *exponent), scaled = value * scale;
  const uint64_t    all = (uint64_t)(scaled + 0.5L), fifteen = (all + 50) / 100 * 100;
  const uint64_t    digits = fabsl(fifteen - scaled) < 0.495L * scale * (value - nextafter(value, 0)) ? fifteen : all;

  if (digits < 100000000000000000U) return digits;
  ++*exponent;
  return (digits + 5) / 10;
}
#else
static uint64_t Significand(double value, int *exponent)
{
  char        text[64];
  const char *c      = text;
  uint64_t    digits = 0;

  (void)snprintf(text, sizeof(text), "%.*e", DIGITS - 1, value);
  for (; *c != 'e'; c++)
    if (*c >= '0' && *c <= '9') digits = 10 * digits + (uint64_t)(*c - '0');
  *exponent = (int)strtol(c + 1, NULL, 10);
  return digits;
}
#endif

static char *AppendExponent(char *end, int exponent)
{
  const int size = abs(exponent);

  *end++ = 'e';
  *end++ = exponent < 0 ? '-' : '+';
  if (size >= 100) *end++ = (char)('0' + size / 100);
  *end++ = (char)('0' + size / 10 % 10);
  *end++ = (char)('0' + size % 10);
  return end;
}

/* In the layout of %g */
static char *AppendPositive(char *end, double value)
{
  char     digit[DIGITS];
  int      exponent, count = DIGITS;
  uint64_t rest = Significand(value, &exponent);

  for (int k = DIGITS - 1; k >= 0; k--, rest /= 10) digit[k] = (char)('0' + rest % 10);
  while (count > 1 && digit[count - 1] == '0') count--;

  const PetscBool plain = (PetscBool)(exponent >= -4 && exponent < DIGITS - 1);
  const int       units = plain ? exponent : 0; /* the digit before the point */
  for (int k = PetscMin(units, 0); k < PetscMax(count, units + 1); k++) {
    if (k == units + 1) *end++ = '.';
    *end++ = (char)(k < 0 ? '0' : digit[k]);
  }
  return plain ? end : AppendExponent(end, exponent);
}

size_t DPGDecimal(PetscReal value, char text[DPG_DECIMAL_SIZE])
{
  char *end = text;

  if (value < 0) *end++ = '-';
  if (isfinite(value) && value != 0) return (size_t)(AppendPositive(end, fabs(value)) - text);
  for (const char *word = value == 0 ? "0" : isnan(value) ? "nan" : "inf"; *word; word++) *end++ = *word;
  return (size_t)(end - text);
}
