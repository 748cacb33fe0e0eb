/* Decimal text that reads back as the same double. It is much faster than printf(), and takes no notice of the locale. */
#pragma once

#include "base/base.h"

#define DPG_DECIMAL_SIZE 32

/* Writes at most 15 digits if they suffice and else 17, or nan, inf or -inf. Returns the length; the text has no final zero. */
size_t DPGDecimal(PetscReal value, char text[DPG_DECIMAL_SIZE]);
