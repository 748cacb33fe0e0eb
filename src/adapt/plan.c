#include "adapt/adapt.h"

/* The sum over the loads of the squared indicators, and on each element the load that contributes most */
static PetscErrorCode SumIndicators(const DPGLevel *level, PetscReal squared[], PetscInt leader[])
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < level->nloads && level->solution[k].indicator; k++) {
    const PetscScalar *eta;

    PetscCall(VecGetArrayRead(level->solution[k].indicator, &eta));
    for (PetscInt i = 0; i < level->mesh->n; i++) {
      if (eta[i] > 1.001 * squared[i]) leader[i] = k; /* a tie by symmetry is not left to rounding */
      squared[i] += eta[i];
    }
    PetscCall(VecRestoreArrayRead(level->solution[k].indicator, &eta));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The squared indicator that a marked element should reach: then all of them together weigh as much as those not marked may. */
static PetscErrorCode FindGoal(DPGMesh mesh, const PetscReal squared[], PetscReal theta, PetscReal threshold, PetscReal *goal)
{
  PetscReal sums[2] = {0, 0};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < mesh->n; i++) {
    sums[0] += squared[i];
    sums[1] += squared[i] >= threshold;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPIU_REAL, MPI_SUM, mesh->comm));
  *goal = PetscMax(1 - theta, 1e-4) * sums[0] / PetscMax(sums[1], 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGAdaptPlan(const DPGLevel *level, const DPGLoad loads[], DPGAdaptType type, PetscReal theta, DPGRefinement plan[],
                            PetscBool *stuck)
{
  DPGMesh            mesh = level->mesh;
  const PetscScalar *phi[DPG_MAX_LOADS];
  PetscReal         *squared, threshold = 0, goal = 0, sums[3] = {0, 0, 0}; /* refined elements; the error in those refined, and stuck */
  PetscInt          *leader;

  PetscFunctionBegin;
  PetscCall(DPGEventBegin("DPGMark"));
  PetscCall(PetscCalloc2(mesh->n, &squared, mesh->n, &leader));
  PetscCall(SumIndicators(level, squared, leader));
  if (type != DPG_ADAPT_UNIFORM) PetscCall(DPGMark(mesh->comm, mesh->n, squared, theta, &threshold));
  if (type == DPG_ADAPT_HP) PetscCall(FindGoal(mesh, squared, theta, threshold, &goal));
  for (PetscInt k = 0; k < level->nloads; k++) PetscCall(VecGetArrayRead(level->solution[k].phi, &phi[k]));
  for (PetscInt i = 0; i < mesh->n; i++) {
    const DPGElement *element = &mesh->element[i];

    plan[i] = (DPGRefinement){.degree = element->degree};
    if (squared[i] < threshold && !(type == DPG_ADAPT_HP && DPGElementIsWholeCrack(mesh->geometry, element))) continue;
    if (type == DPG_ADAPT_HP)
      plan[i] = DPGChooseHP(mesh->geometry, element, phi[leader[i]] + DPGMeshOffset(mesh, i, 0), loads[leader[i]].rough[i],
                            sqrt(squared[i] / goal));
    else if (type == DPG_ADAPT_P) plan[i].degree = PetscMin(element->degree + 1, DPG_MAX_DEGREE);
    else plan[i].splits = 1;
    plan[i].splits = PetscMin(plan[i].splits, DPGElementMaxSplits(element, plan[i].focus));

    const PetscBool refined = (PetscBool)(plan[i].splits > 0 || plan[i].degree > element->degree);
    if (!refined) plan[i].degree = element->degree;
    sums[0] += refined;
    sums[refined ? 1 : 2] += squared[i];
  }
  for (PetscInt k = 0; k < level->nloads; k++) PetscCall(VecRestoreArrayRead(level->solution[k].phi, &phi[k]));
  PetscCall(PetscFree2(squared, leader));
  if (type == DPG_ADAPT_HP) PetscCall(DPGBalanceCorners(mesh, plan));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPIU_REAL, MPI_SUM, mesh->comm));
  *stuck = (PetscBool)(sums[0] == 0 || sums[2] > 10 * sums[1]);
  PetscCall(DPGEventEnd("DPGMark"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
