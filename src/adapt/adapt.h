/* From error indicators to a plan of refinement. */
#pragma once

#include "mesh/refine.h"
#include "solver/level.h"
#include "solver/load.h"

/*
  The marked elements are those whose squared indicator is at least *threshold: the largest, until they make up theta of the sum,
  and with them all within 0.999 of the last, so that rounding decides no tie. An element with indicator 0 is never marked.
*/
PetscErrorCode DPGMark(MPI_Comm comm, PetscInt n, const PetscReal squared[], PetscReal theta, PetscReal *threshold);

/*
  Fills plan[mesh->n] from the level's solutions and their loads. *stuck says that the elements which the strategy can refine no
  further hold most of the error, or that there is nothing to refine.
*/
PetscErrorCode DPGAdaptPlan(const DPGLevel *level, const DPGLoad loads[], DPGAdaptType type, PetscReal theta, DPGRefinement plan[],
                            PetscBool *stuck);

/*
  Not collective. How to refine a marked element in an hp run, so that its indicator falls by the given factor. phi holds its
  coefficients, and rough is the place where the load is not smooth on it, or NaN.
*/
DPGRefinement DPGChooseHP(DPGGeometry geometry, const DPGElement *element, const PetscReal phi[], PetscReal rough, PetscReal factor);
/* Not collective. Whether the element has two free ends. It is never fine enough, and by symmetry its indicator may be a false zero. */
PetscBool DPGElementIsWholeCrack(DPGGeometry geometry, const DPGElement *element);
/*
  Where one side of a corner is split, splits the other until their lengths are comparable. The error of a long element next to a
  corner shows in the indicators of the short ones across it, most of all in a thin wedge, and no refinement of those removes it.
*/
PetscErrorCode DPGBalanceCorners(DPGMesh mesh, DPGRefinement plan[]);
