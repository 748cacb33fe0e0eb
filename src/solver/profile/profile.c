/* Finding a profile: the ranks divide the edges, and rank 0 gathers all pieces and shares them. */
#include "solver/profile.h"
#include "solver/profile/fit.h"

static PetscErrorCode DestroyProfile(DPGProfile *profile)
{
  PetscFunctionBegin;
  PetscCall(DPGGeometryDestroy(&(*profile)->geometry));
  PetscCall(DPGSharedDestroy(&(*profile)->shared));
  PetscCall(PetscFree(*profile));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fits the edges at which the running sum of the costs lies in [from, to). *total is the cost of all edges. */
static PetscErrorCode FitEdges(DPGFitter fitter, DPGSampler *sampler, const PetscReal curve_length[], PetscReal from, PetscReal to,
                               PetscReal *total)
{
  const DPGGeometry geometry = sampler->geometry;

  PetscFunctionBegin;
  *total = 0;
  for (PetscInt b = 0; b < geometry->nbranches; b++) {
    for (PetscInt edge = geometry->start[b]; edge + 1 < geometry->start[b + 1]; edge++) {
      const PetscReal share = DPGEdgeLength(geometry, edge) / curve_length[geometry->curve[b]];

      if (*total >= from && *total < to && !sampler->fault.found) {
        DPGSamplerSetEdge(sampler, b, edge);
        PetscCall(DPGFitterAddEdge(fitter, share));
      }
      *total += DPGFitterCost(fitter, edge, share);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank takes a run of edges, all of about the same cost. */
static PetscErrorCode FitOwnEdges(MPI_Comm comm, DPGFitter fitter, DPGSampler *sampler)
{
  const DPGGeometry geometry = sampler->geometry;
  PetscReal        *curve_length, total;
  PetscMPIInt       rank, size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscCalloc1(geometry->ncurves, &curve_length));
  for (PetscInt b = 0; b < geometry->nbranches; b++) curve_length[geometry->curve[b]] += geometry->length[b];
  PetscCall(FitEdges(fitter, sampler, curve_length, 0, 0, &total)); /* fits none, and finds the total */
  PetscCall(FitEdges(fitter, sampler, curve_length, total * rank / size, total * (rank + 1) / size, &total));
  PetscCall(PetscFree(curve_length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives rank 0 the items of all, each of so many bytes, in a new array. `before` counts those of the lower ranks. */
static PetscErrorCode Concatenate(MPI_Comm comm, size_t bytes, PetscInt n, const void *own, PetscInt *before, PetscInt *total, void *all)
{
  PetscMPIInt  rank, size, count, *counts, *starts;
  MPI_Datatype unit;
  PetscInt64   sum = 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscMalloc2(size, &counts, size, &starts));
  PetscCall(PetscMPIIntCast(n, &count));
  PetscCallMPI(MPI_Allgather(&count, 1, MPI_INT, counts, 1, MPI_INT, comm));
  for (PetscMPIInt r = 0; r < size; r++) {
    starts[r] = (PetscMPIInt)sum;
    sum += counts[r];
  }
  PetscCheck(sum <= PETSC_MPI_INT_MAX, comm, PETSC_ERR_SUP, "The function needs more pieces than MPI can count");
  *before = starts[rank];
  *total  = (PetscInt)sum;
  if (rank == 0) PetscCall(PetscMalloc((size_t)sum * bytes, all));
  PetscCall(DPGUnitCreate(bytes, &unit));
  PetscCallMPI(MPI_Gatherv(own, count, unit, *(void **)all, counts, starts, unit, 0, comm));
  PetscCallMPI(MPI_Type_free(&unit));
  PetscCall(PetscFree2(counts, starts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills piece and numbers on rank 0. Every rank gets their lengths. */
static PetscErrorCode GatherPieces(MPI_Comm comm, DPGFitter fitter, DPGProfile profile, PetscInt *all_pieces, PetscInt *all_numbers)
{
  PetscInt   npieces, nnumbers, before;
  DPGPiece  *pieces;
  PetscReal *numbers;

  PetscFunctionBegin;
  PetscCall(DPGFitterGetPieces(fitter, &npieces, &pieces, &nnumbers, &numbers));
  PetscCall(Concatenate(comm, sizeof(*numbers), nnumbers, numbers, &before, all_numbers, &profile->numbers));
  for (PetscInt i = 0; i < npieces; i++) pieces[i].offset += before;
  PetscCall(Concatenate(comm, sizeof(*pieces), npieces, pieces, &before, all_pieces, &profile->piece));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The integrals of one branch, while its edges are visited */
typedef struct {
  DPGBranchIntegrals *sums;
  PetscReal           lost;    /* the rounding errors of sums->value */
  PetscReal           length;  /* of the edge */
  PetscBool           free[2]; /* whether each of its vertices is a free end */
} Integration;

/* The mean of |f|, which is exact unless f changes sign, and then within 1% */
static PetscReal MeanSize(const DPGSeries *f)
{
  enum { NPOINTS = 24 };
  const PetscReal *x, *w;
  PetscReal        values[NPOINTS], variation = 0, mean = 0;

  for (PetscInt k = 1; k < f->n; k++) variation += fabs(f->c[k]);
  if (variation <= fabs(f->c[0])) return fabs(f->c[0]); /* no change of sign, since |P_k| <= 1 */
  DPGGauss(NPOINTS, &x, &w);
  DPGSeriesEvaluate(f, NPOINTS, x, values);
  for (int j = 0; j < NPOINTS; j++) mean += w[j] / 2 * fabs(values[j]);
  return mean;
}

static void AddPart(const DPGElement *element, const DPGPart *part, void *ctx)
{
  Integration        *integration = ctx;
  DPGBranchIntegrals *sums        = integration->sums;
  const PetscReal     length      = (part->b - part->a) * integration->length;
  const PetscReal     far         = fmax(-part->a, part->b); /* from the part's anchor, as a fraction of the edge */
  const PetscReal     opening     = integration->free[part->anchor] ? fmin(sqrt(2 * far), 1) : 1;
  PetscReal           rounding;

  sums->value = DPGTwoSum(sums->value, length * part->f.c[0], &rounding);
  integration->lost += rounding;
  sums->size += length * MeanSize(&part->f);
  sums->error += length * part->error;
  sums->opening_error += length * part->error * opening;
}

static void IntegrateBranch(DPGProfile profile, PetscInt branch)
{
  const DPGGeometry geometry = profile->geometry;
  const DPGEnd     *end      = geometry->topology.branch[branch].end;
  const PetscInt    first = geometry->start[branch], last = geometry->start[branch + 1] - 2;
  Integration       integration = {.sums = &profile->integrals[branch]};

  for (PetscInt edge = first; edge <= last; edge++) {
    const PetscReal *vertex = DPGVertexPosition(geometry, edge), before = integration.sums->size;

    integration.length  = DPGEdgeLength(geometry, edge);
    integration.free[0] = (PetscBool)(edge == first && end[0].type == DPG_END_FREE);
    integration.free[1] = (PetscBool)(edge == last && end[1].type == DPG_END_FREE);
    DPGProfileVisit(profile, &(DPGElement){.a = 0, .b = 1, .edge = edge}, AddPart, &integration);

    /* The rounding of the vertices turns and stretches the edge by this much. */
    const PetscReal turn = PETSC_MACHINE_EPSILON * (fabs(vertex[0]) + fabs(vertex[1])) / integration.length;
    integration.sums->rounding += turn * (integration.sums->size - before);
  }
  integration.sums->value += integration.lost;
}

/* Fills first and integrals from the pieces. */
static PetscErrorCode IndexAndIntegrate(DPGProfile profile, PetscInt npieces)
{
  const PetscInt nbranches = profile->geometry->nbranches, nvertices = profile->geometry->start[nbranches];

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(nvertices, &profile->first));
  for (PetscInt i = 0; i < npieces; i++) profile->first[profile->piece[i].edge + 1]++;
  for (PetscInt v = 1; v < nvertices; v++) profile->first[v] += profile->first[v - 1];
  PetscCall(PetscCalloc1(nbranches, &profile->integrals));
  for (PetscInt b = 0; b < nbranches; b++) IntegrateBranch(profile, b);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateProfile(MPI_Comm comm, DPGFitter fitter, DPGGeometry geometry, DPGProfile *created)
{
  PetscInt    npieces = 0, nnumbers = 0;
  PetscMPIInt rank;
  DPGProfile  profile;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(PetscNew(&profile));
  *created          = profile;
  profile->geometry = geometry;
  geometry->references++;
  PetscCall(GatherPieces(comm, fitter, profile, &npieces, &nnumbers));
  if (rank == 0) PetscCall(IndexAndIntegrate(profile, npieces));

  const DPGSharedArray arrays[] = {
      DPGSharedArrayOf(profile->integrals, geometry->nbranches),
      DPGSharedArrayOf(profile->first, geometry->start[geometry->nbranches]),
      DPGSharedArrayOf(profile->piece, npieces),
      DPGSharedArrayOf(profile->numbers, nnumbers),
  };
  PetscCall(DPGSharedCreate(comm, (int)PETSC_STATIC_ARRAY_LENGTH(arrays), arrays, &profile->shared));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGFieldGetProfile(DPGField *field, MPI_Comm comm, DPGGeometry geometry, PetscBool squared, DPGProfile *profile)
{
  DPGSampler sampler = {.geometry = geometry, .field = field, .squared = squared};
  DPGFitter  fitter;

  PetscFunctionBegin;
  if (field->profile && field->profile->geometry != geometry) PetscCall(DestroyProfile(&field->profile));
  if (!field->profile) {
    PetscCall(DPGEventBegin("DPGProfile"));
    PetscCall(DPGFitterCreate(&sampler, &fitter));
    PetscCall(FitOwnEdges(comm, fitter, &sampler));
    PetscCall(DPGFaultShare(comm, &sampler.fault));
    if (!sampler.fault.found) PetscCall(CreateProfile(comm, fitter, geometry, &field->profile));
    PetscCall(DPGFitterDestroy(&fitter));
    PetscCall(DPGEventEnd("DPGProfile"));
    DPGCheckFault(&sampler.fault, comm);
    field->destroy_profile = DestroyProfile;
  }
  *profile = field->profile;
  PetscFunctionReturn(PETSC_SUCCESS);
}
