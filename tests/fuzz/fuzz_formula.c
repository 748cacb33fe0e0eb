/* Formulas: one that parses must also evaluate. */
#include "base/formula.h"
#include "fuzz.h"

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
  FuzzStart();
  return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  const PetscReal x[2] = {0.25, -2}, normal[2] = {0.6, 0.8};
  char           *text  = FuzzCopy(data, size);
  DPGField        field = {0};
  DPGFault        fault = {0};
  PetscReal       value;

  FuzzCall(DPGFieldParse("-dpg_load", text, &field, &fault));
  if (fault.found == (field.evaluate != NULL)) abort();
  if (field.evaluate) FuzzCall(field.evaluate(x, normal, 1, &value, field.ctx));
  FuzzCall(DPGFieldClear(&field));
  FuzzCall(PetscFree(text));
  return 0;
}
