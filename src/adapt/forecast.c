#include "adapt/forecast.h"
#include "adapt/indicator.h"

/* An indicator below this times the L2 norm of (phi, sigma) on its element is rounding error. */
static const PetscReal rounding = 5e-16;
/* A step aims at this share of the tolerance, since its gain is only predicted, and a further level costs more than the margin. */
static const PetscReal margin = 0.25;
/* The errors of the linear solver and of the multipole method are this share of the smallest indicator that matters. */
static const PetscReal algebraic_share = 1e-2;
/*
  Where an error counts by its square and most on the smallest element, the solver's may have this share. It would add 4% if all of it
  lay there, and it is in fact spread over all layers.
*/
static const PetscReal concentrated_share = 0.2;
/* The multipole method is never less exact than this, nor than this share of the tolerance. With no forecast, it keeps a wide margin. */
static const PetscReal coarsest_fmm = 1e-9, fmm_share = 1e-3, first_fmm = 1e-12;

static const struct {
  PetscBool summed;     /* whether the elements' parts add up; otherwise a result sees only a few, and the largest counts */
  PetscReal power;      /* weight eta^2 is this power of the error */
  PetscBool per_length; /* whether the weight grows as the element is split */
} paths[DPG_NPATHS] = {[DPG_PATH_L2]     = {PETSC_TRUE, 2, PETSC_FALSE},
                       [DPG_PATH_SLOW]   = {PETSC_TRUE, 1, PETSC_FALSE},
                       [DPG_PATH_ENERGY] = {PETSC_TRUE, 1, PETSC_TRUE},
                       [DPG_PATH_LOCAL]  = {PETSC_FALSE, 1, PETSC_TRUE},
                       [DPG_PATH_DIRECT] = {PETSC_FALSE, 2, PETSC_TRUE}};

/* What local element i adds to a path. A weight that grows as the element is split must not meet a residual that stays. */
static PetscReal Contribution(const DPGLoadForecast *part, PetscInt i, int path)
{
  return part->weight[i][path] * (paths[path].per_length ? part->own[i] : part->squared[i]);
}

/*
  Drops what no refinement of an element lowers: pollution, and rounding. The residual on an element is a sum over all others, so its
  rounding error goes with the mean size of phi as well as the local one.
*/
static PetscErrorCode DropIrreducible(DPGKernel kernel, DPGMesh mesh, const DPGSolution *solution, DPGLoadForecast *part)
{
  const DPGLayout    layout      = DPGMeshLayout(mesh, 0);
  const PetscReal    mean_square = PetscSqr(part->norm) / DPGTotalLength(mesh->geometry);
  const PetscScalar *phi, *sigma;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(solution->phi, &phi));
  PetscCall(VecGetArrayRead(solution->sigma, &sigma));
  for (PetscInt i = 0; i < mesh->n; i++) {
    const PetscInt  first = DPGLayoutOffset(layout, i);
    const PetscReal size  = PetscSqr(phi[first]) + PetscSqr(sigma[first]) + mean_square * mesh->h[i];

    part->noise[i] = PetscSqr(rounding) * size;
    if (part->squared[i] <= part->noise[i]) part->squared[i] = 0;
    if (part->own[i] <= part->noise[i] || DPGIsPolluted(kernel, mesh->geometry, &mesh->element[i], phi + first)) part->own[i] = 0;
  }
  PetscCall(VecRestoreArrayRead(solution->sigma, &sigma));
  PetscCall(VecRestoreArrayRead(solution->phi, &phi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A phi that is zero only because the mesh is too coarse is as large as its residual. */
static PetscErrorCode MeasureSolution(const DPGForecast *forecast, PetscInt k, DPGSolutionSizes *sizes)
{
  const DPGLevel        *level   = forecast->level;
  const DPGLoadForecast *part    = &forecast->of_load[k];
  PetscReal              sums[2] = {0, 0}; /* of eta^2 and eta^2/h */

  PetscFunctionBegin;
  for (PetscInt i = 0; i < level->mesh->n; i++) {
    sums[0] += part->squared[i];
    sums[1] += part->own[i] / level->mesh->h[i];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPIU_REAL, MPI_SUM, level->mesh->comm));
  *sizes = (DPGSolutionSizes){.norm          = fmax(part->norm, sqrt(sums[0])),
                              .energy        = fmax(DPGMomentScale(level) / DPGLevelLoadUnit(level), sums[1]),
                              .magnitude     = forecast->loads[k].magnitude,
                              .amplification = forecast->amplification};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumUpPaths(DPGMesh mesh, PetscReal tolerance, DPGLoadForecast *part)
{
  PetscReal sums[DPG_NPATHS] = {0}, largest[DPG_NPATHS] = {0};

  PetscFunctionBegin;
  for (int path = 0; path < DPG_NPATHS; path++) {
    const PetscReal unit = pow(tolerance, paths[path].power);

    for (PetscInt i = 0; i < mesh->n; i++) {
      part->weight[i][path] /= unit;
      sums[path] += Contribution(part, i, path);
      largest[path] = PetscMax(largest[path], Contribution(part, i, path));
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, DPG_NPATHS, MPIU_REAL, MPI_SUM, mesh->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, DPG_NPATHS, MPIU_REAL, MPI_MAX, mesh->comm));
  for (int path = 0; path < DPG_NPATHS; path++) part->total[path] = paths[path].summed ? sums[path] : largest[path];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ForecastLoad(DPGForecast *forecast, PetscInt k, PetscInt enrich, PetscReal tolerance, DPGTargets targets)
{
  DPGMesh            mesh     = forecast->level->mesh;
  const DPGSolution *solution = &forecast->level->solution[k];
  DPGLoadForecast   *part     = &forecast->of_load[k];
  DPGSolutionSizes   sizes;

  PetscFunctionBegin;
  PetscCall(PetscCalloc4(mesh->n, &part->squared, mesh->n, &part->own, mesh->n, &part->noise, mesh->n, &part->weight));
  if (forecast->loads[k].magnitude == 0) PetscFunctionReturn(PETSC_SUCCESS); /* phi = 0 is exact */
  PetscCall(DPGLevelNorm(forecast->level, k, &part->norm));
  PetscCall(DPGCompleteIndicators(mesh, solution, &forecast->loads[k], enrich, part->squared, part->own));
  PetscCall(DropIrreducible(forecast->kernel, mesh, solution, part));
  PetscCall(MeasureSolution(forecast, k, &sizes));
  if (sizes.norm == 0) PetscFunctionReturn(PETSC_SUCCESS);
  part->norm = sizes.norm;
  PetscCall(DPGWeighElements(forecast->kernel, mesh, solution, part->own, &sizes, k < DPGLevelComponents(forecast->level) ? targets : NULL,
                             part->weight));
  DPGWeighForFlow(mesh, targets, tolerance, part->weight);
  PetscCall(SumUpPaths(mesh, tolerance, part));
  for (int path = 0; path < DPG_NPATHS; path++)
    forecast->excess[path] = fmax(forecast->excess[path], pow(part->total[path], 1 / paths[path].power));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGForecastCreate(DPGKernel kernel, const DPGLevel *level, const DPGLoad loads[], PetscInt enrich, PetscReal tolerance,
                                 DPGTargets targets, DPGForecast *forecast)
{
  const PetscReal *excess = forecast->excess;

  PetscFunctionBegin;
  *forecast = (DPGForecast){.kernel = kernel, .level = level, .loads = loads, .tolerance = tolerance};
  PetscCall(DPGAmplification(kernel, level->mesh, &forecast->amplification));
  tolerance = fmax(tolerance, DPG_RESULT_ROUNDING * forecast->amplification); /* no mesh does better */
  PetscCall(DPGEventBegin("DPGForecast"));
  PetscCall(PetscCalloc1(level->nloads, &forecast->of_load));
  for (PetscInt k = 0; k < level->nloads; k++) PetscCall(ForecastLoad(forecast, k, enrich, tolerance, targets));
  PetscCall(DPGEventEnd("DPGForecast"));
  PetscCall(PetscInfo(NULL, "Forecast over the tolerance: L2 %.2g, slow %.2g (amplification %.2g), energy %.2g, local %.2g, direct %.2g\n",
                      excess[DPG_PATH_L2], excess[DPG_PATH_SLOW], forecast->amplification, excess[DPG_PATH_ENERGY], excess[DPG_PATH_LOCAL],
                      excess[DPG_PATH_DIRECT]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGForecastDestroy(DPGForecast *forecast)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; forecast->of_load && k < forecast->level->nloads; k++)
    PetscCall(PetscFree4(forecast->of_load[k].squared, forecast->of_load[k].own, forecast->of_load[k].noise, forecast->of_load[k].weight));
  PetscCall(PetscFree(forecast->of_load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The cap c on an element's part at which the capped parts sum to the budget, which is less than their sum. It starts as an equal share
  for all, and then shares what the elements below it leave among the others. That rises to c, and a few rounds come close enough.
*/
static PetscErrorCode ShareBudget(DPGMesh mesh, const DPGLoadForecast *part, DPGPath path, PetscReal budget, PetscReal *cap)
{
  enum { ROUNDS = 4 };
  enum { USED, ABOVE, NSUMS };

  PetscFunctionBegin;
  *cap = budget / (PetscReal)mesh->N;
  for (int round = 0; round < ROUNDS; round++) {
    PetscReal sums[NSUMS] = {0};

    for (PetscInt i = 0; i < mesh->n; i++) {
      const PetscReal value = Contribution(part, i, path);

      if (value < *cap) sums[USED] += value;
      else sums[ABOVE]++;
    }
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, NSUMS, MPIU_REAL, MPI_SUM, mesh->comm));
    *cap = (budget - sums[USED]) / PetscMax(sums[ABOVE], 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The part that an element may have at the tolerance, if all have the same */
static PetscReal EqualShare(DPGMesh mesh, DPGPath path)
{
  return paths[path].summed ? 1 / (PetscReal)mesh->N : 1;
}

/* cap[path] is the part that an element should have after the step. It is infinite on a path that needs no refinement. */
static PetscErrorCode ChooseCaps(DPGMesh mesh, const DPGLoadForecast *part, DPGGain gain, PetscReal cap[DPG_NPATHS])
{
  PetscFunctionBegin;
  for (int path = 0; path < DPG_NPATHS; path++) {
    const PetscReal excess = pow(part->total[path], 1 / paths[path].power);
    const PetscReal aim    = fmax(gain.least > 1 ? excess / gain.least : margin, excess / gain.most);

    cap[path] = excess > aim ? pow(aim, paths[path].power) : INFINITY;
    if (excess > aim && paths[path].summed) PetscCall(ShareBudget(mesh, part, (DPGPath)path, cap[path], &cap[path]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Raises the demands to what load k asks. The load that asks most of an element decides between h and p there. */
static void AddDemands(DPGMesh mesh, const DPGLoadForecast *part, PetscInt k, const PetscReal cap[DPG_NPATHS], DPGDemand demand[])
{
  for (PetscInt i = 0; i < mesh->n; i++) {
    const PetscReal before = fmax(demand[i].factor, demand[i].energy_factor);

    for (int path = 0; path < DPG_NPATHS; path++) {
      const PetscReal factor = sqrt(Contribution(part, i, path) / cap[path]);
      PetscReal      *asked  = paths[path].per_length ? &demand[i].energy_factor : &demand[i].factor;

      if (factor > 1) demand[i].marked = PETSC_TRUE;
      if (factor > DPG_CLEAR_LEAD * before) demand[i].load = k;
      *asked = fmax(*asked, factor);
    }
  }
}

/*
  Lowers the precision to what one load needs if each element may have the given part along each path. plan is NULL if the mesh
  stays. The error of the multipole method is spread along the curves. That of the solver is bounded in L2 and may lie on one element,
  so on a summed path it is held against the parts of all elements together.
*/
static PetscErrorCode LimitPrecision(DPGMesh mesh, const DPGLoadForecast *part, const PetscReal cap[DPG_NPATHS], const DPGRefinement plan[],
                                     DPGPrecision *precision)
{
  PetscReal least[2] = {INFINITY, INFINITY}; /* of the solver's squared error, and of the allowed eta^2 over h */

  PetscFunctionBegin;
  if (part->norm == 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < mesh->n; i++) {
    const PetscReal shrink = plan ? ldexp(1, -(int)plan[i].splits) : 1;

    for (int path = 0; path < DPG_NPATHS; path++) {
      const PetscReal share   = isfinite(cap[path]) ? cap[path] : EqualShare(mesh, (DPGPath)path);
      const PetscReal allowed = fmax(share / part->weight[i][path], part->noise[i]);
      const PetscReal pooled =
          paths[path].summed ? fmax(share / EqualShare(mesh, (DPGPath)path) / part->weight[i][path], allowed) : allowed;
      const PetscBool concentrated = (PetscBool)(paths[path].per_length && paths[path].power == 1);
      const PetscReal of_solver    = PetscSqr(concentrated ? concentrated_share : algebraic_share) * pooled;

      least[0] = fmin(least[0], paths[path].per_length ? of_solver * shrink : of_solver);
      least[1] = fmin(least[1], allowed / mesh->h[i]);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, least, 2, MPIU_REAL, MPI_MIN, mesh->comm));
  precision->solve = fmin(precision->solve, sqrt(least[0]) / part->norm);
  precision->fmm   = fmin(precision->fmm, algebraic_share * sqrt(least[1] * DPGTotalLength(mesh->geometry)) / part->norm);
  precision->fmm   = fmax(precision->fmm, DPG_FINEST_FMM);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static DPGPrecision LoosestPrecision(const DPGForecast *forecast)
{
  const PetscReal fmm = fmin(coarsest_fmm, fmm_share * forecast->tolerance);

  return (DPGPrecision){.solve = algebraic_share, .fmm = fmax(fmm, first_fmm), .amplification = forecast->amplification};
}

PetscErrorCode DPGForecastPlan(const DPGForecast *forecast, DPGGain gain, DPGRefinement plan[], DPGPrecision *precision, PetscBool *stuck)
{
  const DPGLevel *level = forecast->level;
  DPGMesh         mesh  = level->mesh;
  PetscMPIInt     any   = 0;
  DPGDemand      *demand;
  PetscReal(*cap)[DPG_NPATHS];

  PetscFunctionBegin;
  PetscCall(DPGEventBegin("DPGMark"));
  PetscCall(PetscMalloc2(mesh->n, &demand, level->nloads, &cap));
  for (PetscInt i = 0; i < mesh->n; i++) demand[i] = (DPGDemand){.factor = 1, .energy_factor = 1};
  for (PetscInt k = 0; k < level->nloads; k++) {
    PetscCall(ChooseCaps(mesh, &forecast->of_load[k], gain, cap[k]));
    AddDemands(mesh, &forecast->of_load[k], k, cap[k], demand);
  }
  PetscCall(DPGPlanHP(forecast->kernel, level, forecast->loads, demand, plan));
  *precision = LoosestPrecision(forecast);
  for (PetscInt k = 0; k < level->nloads; k++) PetscCall(LimitPrecision(mesh, &forecast->of_load[k], cap[k], plan, precision));
  PetscCall(PetscFree2(demand, cap));
  for (PetscInt i = 0; i < mesh->n; i++) any |= DPGPlanRefines(&mesh->element[i], &plan[i]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, mesh->comm));
  *stuck = (PetscBool)!any;
  PetscCall(DPGEventEnd("DPGMark"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A path that is far below the tolerance gets a finer check too, so that its error estimate means something. */
PetscErrorCode DPGForecastCheckPrecision(const DPGForecast *forecast, DPGPrecision *precision)
{
  DPGMesh mesh = forecast->level->mesh;

  PetscFunctionBegin;
  *precision = LoosestPrecision(forecast);
  for (PetscInt k = 0; k < forecast->level->nloads; k++) {
    const DPGLoadForecast *part = &forecast->of_load[k];
    PetscReal              cap[DPG_NPATHS];

    for (int path = 0; path < DPG_NPATHS; path++)
      cap[path] = EqualShare(mesh, (DPGPath)path) * (part->total[path] > 0 ? fmin(part->total[path], 1) : 1);
    PetscCall(LimitPrecision(mesh, part, cap, NULL, precision));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solver's error is bounded in L2, and all of it may lie on the smallest element. */
PetscErrorCode DPGGuessPrecision(DPGKernel kernel, DPGMesh mesh, PetscReal tolerance, DPGPrecision *precision)
{
  const PetscReal share = algebraic_share * fmin(tolerance, 1e-5);

  PetscFunctionBegin;
  precision->solve = share * sqrt(mesh->h_min / DPGTotalLength(mesh->geometry));
  precision->fmm   = PetscClipInterval(algebraic_share * share, DPG_FINEST_FMM, first_fmm);
  PetscCall(DPGAmplification(kernel, mesh, &precision->amplification));
  PetscFunctionReturn(PETSC_SUCCESS);
}
