/* Point lists and airfoil files, and the joining and checking of their curves */
#include "fuzz.h"

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
  FuzzStart();
  return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  FuzzRead(data, size, PETSC_TRUE, NULL, (PetscBool)(size % 4 == 0));
  FuzzRead(data, size, PETSC_FALSE, NULL, PETSC_FALSE);
  return 0;
}
