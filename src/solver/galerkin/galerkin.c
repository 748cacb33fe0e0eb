/* The Galerkin matrix is A = -value' D' derivative + the sum over closed curves of mean mean'. */
#include "solver/galerkin.h"
#include "solver/explicit.h"
#include "solver/galerkin/space.h"
#include "solver/krylov.h"

struct DPGGalerkinData {
  DPGOperator        op;
  KSP                ksp;
  DPGConformingSpace space;
  Mat                value, derivative;
  Vec                mean;       /* <w, 1>/(2 length) for each basis function w of a closed curve, and 0 on an open curve */
  Vec                x, b;       /* unknowns */
  Vec                modes, tau; /* for work */
  PetscReal         *sums;       /* [mesh->nstretches] for work */
};

static PetscErrorCode CheckDegrees(DPGMesh mesh)
{
  PetscInt lowest = 1;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < mesh->n; i++) lowest = PetscMin(lowest, mesh->element[i].degree);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &lowest, 1, MPIU_INT, MPI_MIN, mesh->comm));
  DPGCheckInput(lowest > 0, mesh->comm,
                "-dpg_method galerkin has continuous functions, so it needs -dpg_degree 1 or more on every element");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeMeans(DPGGalerkin g)
{
  const DPGMesh mesh = g->op->mesh;
  PetscReal    *one;

  PetscFunctionBegin;
  PetscCall(VecZeroEntries(g->modes));
  PetscCall(VecGetArray(g->modes, &one));
  for (PetscInt i = 0; i < mesh->n; i++) {
    const PetscInt curve = mesh->element[i].curve;

    if (mesh->geometry->closed[curve]) one[DPGMeshOffset(mesh, i, 0)] = sqrt(mesh->h[i]) / (2 * mesh->geometry->length[curve]);
  }
  PetscCall(VecRestoreArray(g->modes, &one));
  PetscCall(MatMultTranspose(g->value, g->modes, g->mean));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* y += mean mean' x on each curve */
static PetscErrorCode MultMeansAdd(DPGGalerkin g, Vec x, Vec y)
{
  const DPGMesh    mesh  = g->op->mesh;
  const PetscInt  *start = g->space.start;
  const PetscReal *mean, *in;
  PetscReal       *out;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(g->mean, &mean));
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(VecGetArray(y, &out));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    g->sums[s] = 0;
    for (PetscInt k = start[mesh->stretch[s].first]; k < start[mesh->stretch[s].end]; k++) g->sums[s] += mean[k] * in[k];
  }
  PetscCall(DPGMeshSumOverCurves(mesh, 1, g->sums));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    for (PetscInt k = start[mesh->stretch[s].first]; k < start[mesh->stretch[s].end]; k++) out[k] += mean[k] * g->sums[s];
  }
  PetscCall(VecRestoreArray(y, &out));
  PetscCall(VecRestoreArrayRead(x, &in));
  PetscCall(VecRestoreArrayRead(g->mean, &mean));
  PetscCall(PetscLogFlops(4.0 * start[mesh->n]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Mult(Mat A, Vec x, Vec y)
{
  DPGGalerkin g;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(A, &g));
  PetscCall(MatMult(g->derivative, x, g->tau));
  PetscCall(MatMultTranspose(g->op->D, g->tau, g->modes));
  PetscCall(MatMultTranspose(g->value, g->modes, y));
  PetscCall(VecScale(y, -1));
  if (g->op->mesh->geometry->nclosed) PetscCall(MultMeansAdd(g, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateShell(DPGGalerkin g, Mat *A)
{
  const DPGMesh  mesh = g->op->mesh;
  const PetscInt n    = g->space.start[mesh->n];

  PetscFunctionBegin;
  PetscCall(MatCreateShell(mesh->comm, n, n, PETSC_DETERMINE, PETSC_DETERMINE, g, A));
  PetscCall(MatShellSetOperation(*A, MATOP_MULT, (void (*)(void))Mult));
  PetscCall(MatShellSetOperation(*A, MATOP_MULT_TRANSPOSE, (void (*)(void))Mult));
  PetscCall(MatSetOption(*A, MAT_SPD, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A += mean mean' on each curve */
static PetscErrorCode AddMeans(DPGGalerkin g, Mat A)
{
  const DPGConformingSpace *space   = &g->space;
  const DPGStretch         *stretch = space->mesh->stretch;
  VecScatter                scatter;
  Vec                       whole;
  const PetscReal          *mean;
  PetscReal                *entries;
  PetscInt                  ld;

  PetscFunctionBegin;
  PetscCall(VecScatterCreateToAll(g->mean, &scatter, &whole));
  PetscCall(VecScatterBegin(scatter, g->mean, whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, g->mean, whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecGetArrayRead(whole, &mean));
  PetscCall(MatDenseGetLDA(A, &ld));
  PetscCall(MatDenseGetArray(A, &entries));
  for (PetscInt s = 0; s < space->mesh->nstretches; s++) {
    for (PetscInt j = space->range[s][0]; j < space->range[s][1]; j++) {
      for (PetscInt k = space->start[stretch[s].first]; k < space->start[stretch[s].end]; k++)
        entries[(size_t)j * ld + k] += mean[space->first + k] * mean[j];
    }
  }
  PetscCall(MatDenseRestoreArray(A, &entries));
  PetscCall(VecRestoreArrayRead(whole, &mean));
  PetscCall(VecDestroy(&whole));
  PetscCall(VecScatterDestroy(&scatter));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* product = (sparse' dense)', so that doing it twice multiplies from both sides */
static PetscErrorCode MultiplyAndTranspose(Mat sparse, Mat dense, Mat *product)
{
  Mat transposed, left;

  PetscFunctionBegin;
  PetscCall(MatTranspose(sparse, MAT_INITIAL_MATRIX, &transposed));
  PetscCall(MatMatMult(transposed, dense, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &left));
  PetscCall(MatTranspose(left, MAT_INITIAL_MATRIX, product));
  PetscCall(MatDestroy(&left));
  PetscCall(MatDestroy(&transposed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateExplicit(DPGGalerkin g, Mat *A)
{
  Mat half;

  PetscFunctionBegin;
  PetscCall(MultiplyAndTranspose(g->derivative, g->op->D, &half));
  PetscCall(MultiplyAndTranspose(g->value, half, A));
  PetscCall(MatDestroy(&half));
  PetscCall(MatScale(*A, -1));
  PetscCall(AddMeans(g, *A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetOperators(DPGGalerkin g, PetscBool default_pc)
{
  PC        pc;
  Mat       A, P;
  PetscBool none;

  PetscFunctionBegin;
  PetscCall(DPGKrylovReset(g->ksp));
  PetscCall(KSPGetPC(g->ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCNONE, &none));
  PetscCall(CreateShell(g, &A));
  if (g->op->type == DPG_OPERATOR_DENSE && !default_pc && !none) {
    PetscCall(CreateExplicit(g, &P));
    PetscCall(DPGExplicitConvert(pc, &P));
  } else {
    PetscCall(DPGConformingSpaceCreateBlocks(&g->space, &P));
    if (default_pc) PetscCall(DPGConformingSpaceSetUpPC(&g->space, P, pc));
  }
  PetscCall(KSPSetOperators(g->ksp, A, P));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGalerkinCreate(DPGOperator op, KSP ksp, PetscBool default_pc, DPGGalerkin *galerkin)
{
  DPGGalerkin g;

  PetscFunctionBegin;
  PetscCall(CheckDegrees(op->mesh));
  PetscCall(DPGEventBegin("DPGGalerkinSetUp"));
  PetscCall(PetscNew(&g));
  *galerkin = g;
  g->op     = op;
  g->ksp    = ksp;
  PetscCall(DPGConformingSpaceCreate(op->mesh, &g->space));
  PetscCall(DPGConformingSpaceCreateMaps(&g->space, op->enrich, &g->value, &g->derivative));
  PetscCall(MatCreateVecs(g->value, &g->x, &g->modes));
  PetscCall(MatCreateVecs(g->derivative, &g->b, &g->tau));
  PetscCall(VecDuplicate(g->x, &g->mean));
  PetscCall(PetscMalloc1(op->mesh->nstretches, &g->sums));
  PetscCall(ComputeMeans(g));
  PetscCall(SetOperators(g, default_pc));
  PetscCall(DPGEventEnd("DPGGalerkinSetUp"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGalerkinDestroy(DPGGalerkin *galerkin)
{
  DPGGalerkin g = *galerkin;

  PetscFunctionBegin;
  if (!g) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatDestroy(&g->value));
  PetscCall(MatDestroy(&g->derivative));
  PetscCall(VecDestroy(&g->mean));
  PetscCall(VecDestroy(&g->x));
  PetscCall(VecDestroy(&g->b));
  PetscCall(VecDestroy(&g->modes));
  PetscCall(VecDestroy(&g->tau));
  PetscCall(PetscFree(g->sums));
  PetscCall(DPGConformingSpaceDestroy(&g->space));
  PetscCall(PetscFree(*galerkin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps the first degree + 1 of the degree + 1 + extra coefficients on each element. */
static PetscErrorCode Truncate(DPGMesh mesh, PetscInt extra, Vec from, Vec to)
{
  const PetscReal *in;
  PetscReal       *out;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(from, &in));
  PetscCall(VecGetArrayWrite(to, &out));
  for (PetscInt i = 0; i < mesh->n; i++)
    PetscCall(PetscArraycpy(&out[DPGMeshOffset(mesh, i, 0)], &in[DPGMeshOffset(mesh, i, extra)], mesh->element[i].degree + 1));
  PetscCall(VecRestoreArrayWrite(to, &out));
  PetscCall(VecRestoreArrayRead(from, &in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGGalerkinSolve(DPGGalerkin galerkin, const DPGLoad *load, Vec phi, Vec sigma)
{
  const DPGGalerkin g    = galerkin;
  const DPGMesh     mesh = g->op->mesh;

  PetscFunctionBegin;
  PetscCall(Truncate(mesh, load->extra, load->moments, g->modes));
  PetscCall(MatMultTranspose(g->value, g->modes, g->b));
  PetscCall(VecZeroEntries(g->x));
  PetscCall(KSPSolve(g->ksp, g->b, g->x));
  PetscCall(MatMult(g->value, g->x, phi));
  /* <V phi', tau> = -<phi, (V tau)'> */
  PetscCall(MatMult(g->op->D, phi, g->tau));
  PetscCall(Truncate(mesh, g->op->enrich, g->tau, sigma));
  PetscCall(VecScale(sigma, -1));
  PetscFunctionReturn(PETSC_SUCCESS);
}
