/* Functions on the curves: a user's callback, or a formula in x, y, nx, ny and curve. */
#pragma once

#include "base/fault.h"

typedef struct {
  DPGFunction evaluate; /* NULL if there is no function */
  void       *ctx;
  const char *name;     /* how messages call it, such as "-dpg_load" */
  PetscBool   per_edge; /* known not to depend on x and y */
  PetscBool   constant; /* known not to depend on anything */
  char       *formula;  /* its text, or NULL for a callback */
} DPGField;

/* Not collective. Parses the text into a zeroed field, or notes why it cannot. The name is not copied. */
PetscErrorCode DPGFieldParse(const char name[], const char text[], DPGField *field, DPGFault *fault);
/* Not collective. Frees what DPGFieldParse() made, if anything, and zeroes the field. */
PetscErrorCode DPGFieldClear(DPGField *field);
