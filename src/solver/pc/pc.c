/*
  The PETSc type PCDPG, which docs/preconditioner.md derives. It applies

    M = (I - Z Z')/alpha + Z C Z' + N^+.

  On a straight line the Schur complement is alpha I, and the kernel gives alpha: 1/8 for the Laplacian. Z is the prolongation from the
  coarse space (panels.h), C inverts the Schur complement there (factor.h), and N^+ does so on the null vectors of W (regions.h).
*/
#include "solver/pc/pc.h"
#include "solver/bending.h"
#include "solver/pc/factor.h"
#include "solver/pc/regions.h"
#include <petsc/private/pcimpl.h>

/* The defaults of the options. On fracture maps, a tolerance of 0.04 doubles the iterations and saves a tenth of the set-up. */
static const PetscReal default_threshold = 0.3, default_tolerance = 0.01;
enum { DEFAULT_MAX_SKELETON = 2000 };

typedef struct {
  DPGCoarse     coarse;
  PetscReal     threshold; /* a single curve that is no thinner gets no coarse space */
  PetscReal     thinness;  /* as found by the last set-up, or 0 */
  PetscReal     amplitude; /* the largest that it found */
  PetscReal     loss;
  PetscReal     line_inverse;                                 /* 1/alpha */
  Mat           Z;                                            /* NULL without a coarse space */
  Vec           b[DPG_FACTOR_VECTORS], x[DPG_FACTOR_VECTORS]; /* coarse */
  DPGFactor     factor;
  DPGFactorInfo info;
  DPGRegions    regions; /* NULL unless two regions share a border */
} PC_DPG;

static PetscErrorCode PCReset_DPG(PC pc)
{
  PC_DPG *dpg = pc->data;

  PetscFunctionBegin;
  PetscCall(DPGFactorDestroy(&dpg->factor));
  PetscCall(DPGRegionsDestroy(&dpg->regions));
  PetscCall(MatDestroy(&dpg->Z));
  for (int k = 0; k < DPG_FACTOR_VECTORS; k++) {
    PetscCall(VecDestroy(&dpg->b[k]));
    PetscCall(VecDestroy(&dpg->x[k]));
  }
  dpg->thinness = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateCoarseSolver(PC_DPG *dpg, const DPGPanels *panels)
{
  DPGCoarse      coarse   = dpg->coarse;
  const PetscInt nregions = coarse.form->mesh->geometry->topology.nregions;

  PetscFunctionBegin;
  PetscCall(DPGRegionsCreate(coarse.form, &dpg->regions));
  /* Among n regions that share borders, the rows have a singular value near 1/sqrt(n). It must not fall below the tolerance. */
  coarse.region_weight = dpg->regions ? sqrt((PetscReal)nregions) : 1;
  PetscCall(DPGPanelsCreateProlongation(coarse.form, panels, &dpg->Z));
  for (int k = 0; k < DPG_FACTOR_VECTORS; k++) {
    PetscCall(MatCreateVecs(dpg->Z, &dpg->b[k], NULL));
    PetscCall(VecDuplicate(dpg->b[k], &dpg->x[k]));
  }
  PetscCall(DPGFactorCreate(&coarse, panels, dpg->b[0], &dpg->factor, &dpg->info));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A body that bends has slow modes however plump it is. */
static PetscBool NeedsCoarseSpace(const PC_DPG *dpg)
{
  DPGGeometry     geometry = dpg->coarse.form->mesh->geometry;
  const PetscBool bends    = (PetscBool)(DPGKernelBends(dpg->coarse.form->op->kernel) && geometry->topology.nregions > 0);

  return (PetscBool)(geometry->nbranches > 1 || dpg->thinness < dpg->threshold || (bends && dpg->threshold > 0));
}

static PetscErrorCode PCSetUp_DPG(PC pc)
{
  PC_DPG     *dpg    = pc->data;
  DPGForm     form   = dpg->coarse.form;
  const char *prefix = ((PetscObject)pc)->prefix;
  DPGPanels   panels;

  PetscFunctionBegin;
  PetscCheck(form, PetscObjectComm((PetscObject)pc), PETSC_ERR_USER_INPUT,
             "-%spc_type " PCDPG " serves only the normal equations of the DPG method", prefix ? prefix : "");
  PetscCall(PCReset_DPG(pc));
  PetscCall(DPGPanelsCreate(form, &panels));
  dpg->line_inverse = 1 / form->op->kernel->line_schur;
  dpg->thinness     = panels.thinness;
  dpg->amplitude    = panels.amplitude;
  dpg->loss         = panels.loss;
  if (NeedsCoarseSpace(dpg)) PetscCall(CreateCoarseSolver(dpg, &panels));
  PetscCall(DPGPanelsDestroy(&panels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* z = r/alpha + Z (C b - b/alpha) + N^+ r, with b = Z' r */
PetscErrorCode DPGPreconditionerApply(PC pc, PetscInt n, const Vec r[], const Vec z[])
{
  PC_DPG *dpg = pc->data;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < n; k++) PetscCall(VecAXPBY(z[k], dpg->line_inverse, 0, r[k]));
  if (!dpg->Z) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < n; k++) PetscCall(MatMultTranspose(dpg->Z, r[k], dpg->b[k]));
  PetscCall(DPGFactorSolve(dpg->factor, n, dpg->b, dpg->x));
  for (PetscInt k = 0; k < n; k++) {
    PetscCall(VecAXPY(dpg->x[k], -dpg->line_inverse, dpg->b[k]));
    PetscCall(MatMultAdd(dpg->Z, dpg->x[k], z[k], z[k]));
    if (dpg->regions) PetscCall(DPGRegionsSolveAdd(dpg->regions, r[k], z[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_DPG(PC pc, Vec r, Vec z)
{
  return DPGPreconditionerApply(pc, 1, &r, &z);
}

static PetscErrorCode PCSetFromOptions_DPG(PC pc, DPGOptionItems PetscOptionsObject)
{
  PC_DPG   *dpg       = pc->data;
  MPI_Comm  comm      = PetscObjectComm((PetscObject)pc);
  DPGCoarse settings  = dpg->coarse;
  PetscReal threshold = dpg->threshold;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "Options of the DPG preconditioner");
  PetscCall(PetscOptionsReal("-pc_dpg_threshold", "Thinness below which a single curve gets a coarse space (0: never, 1: always)", NULL,
                             threshold, &threshold, NULL));
  PetscCall(PetscOptionsReal("-pc_dpg_tol", "Accuracy of the coarse factorisation, which thin curves tighten", NULL, settings.tolerance,
                             &settings.tolerance, NULL));
  PetscCall(PetscOptionsInt("-pc_dpg_max_rank", "Most rows or columns that a cluster passes to its parent", NULL, settings.max_skeleton,
                            &settings.max_skeleton, NULL));
  PetscOptionsHeadEnd();
  DPGCheckInput(threshold >= 0 && threshold <= 1, comm, "-pc_dpg_threshold must be between 0 and 1, not %g", (double)threshold);
  DPGCheckInput(settings.tolerance > 0 && settings.tolerance < 1, comm, "-pc_dpg_tol must be above 0 and below 1, not %g",
                (double)settings.tolerance);
  DPGCheckInput(settings.max_skeleton >= 1, comm, "-pc_dpg_max_rank must be at least 1, not %" PetscInt_FMT, settings.max_skeleton);
  dpg->coarse    = settings;
  dpg->threshold = threshold;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCView_DPG(PC pc, PetscViewer viewer)
{
  PC_DPG   *dpg = pc->data;
  PetscBool ascii;
  PetscInt  fine, coarse;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPrintf(viewer, "  threshold %g, tolerance %g, rank at most %" PetscInt_FMT "\n", (double)dpg->threshold,
                                   (double)dpg->coarse.tolerance, dpg->coarse.max_skeleton));
  if (dpg->Z) {
    PetscCall(MatGetSize(dpg->Z, &fine, &coarse));
    PetscCall(PetscViewerASCIIPrintf(
        viewer, "  thinness %.2g, amplitude %.2g: a coarse space with %" PetscInt_FMT " of %" PetscInt_FMT " unknowns\n",
        (double)dpg->thinness, (double)dpg->amplitude, coarse, fine));
    PetscCall(PetscViewerASCIIPrintf(viewer, "  coarse factors: largest rank %" PetscInt_FMT ", %.3g MB\n", dpg->info.skeleton,
                                     dpg->info.bytes / 1e6));
  } else if (dpg->thinness > 0) {
    PetscCall(PetscViewerASCIIPrintf(viewer, "  one curve, of thinness %.2g or more: %g times the identity\n", (double)dpg->thinness,
                                     (double)dpg->line_inverse));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCDestroy_DPG(PC pc)
{
  PetscFunctionBegin;
  PetscCall(PCReset_DPG(pc));
  PetscCall(PetscFree(pc->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCCreate_DPG(PC pc)
{
  PC_DPG *dpg;

  PetscFunctionBegin;
  PetscCall(PetscNew(&dpg));
  *dpg     = (PC_DPG){.coarse = {.tolerance = default_tolerance, .max_skeleton = DEFAULT_MAX_SKELETON}, .threshold = default_threshold};
  pc->data = dpg;
  pc->ops->setup          = PCSetUp_DPG;
  pc->ops->apply          = PCApply_DPG;
  pc->ops->applytranspose = PCApply_DPG;
  pc->ops->setfromoptions = PCSetFromOptions_DPG;
  pc->ops->view           = PCView_DPG;
  pc->ops->reset          = PCReset_DPG;
  pc->ops->destroy        = PCDestroy_DPG;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGPreconditionerRegister(void)
{
  PetscFunctionBegin;
  PetscCall(PCRegister(PCDPG, PCCreate_DPG));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGPreconditionerSetForm(PC pc, DPGForm form)
{
  PetscBool is_dpg;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCDPG, &is_dpg));
  if (is_dpg) ((PC_DPG *)pc->data)->coarse.form = form;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal DPGPreconditionerGetLoss(PC pc)
{
  return ((const PC_DPG *)pc->data)->loss;
}
