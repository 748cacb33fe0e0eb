/*
  Kirchhoff's law says that the values of sigma_hat at the junctions minimise a sum over the branches. With s0 and s1 for
  sigma_hat at the ends of a branch, its two-port makes (-v0, v1) the gradient of

    (s0 - T s1 - sigma_source)^2/(2 R) + Y s1^2/2 + v_source s1.        (8) of docs/elimination.md

  That is two terms of the form weight u^2/2 - load u, where u is a combination of s0 and s1. Let the matrix P give all the u from
  the unknowns x. The system is then P' diag(weight) P x = P' load.

  The weight 1/R is about L^2/length, so a very short branch would swamp its neighbours if x were the values themselves. Instead the
  junctions form trees, and x is the difference between the value at a junction and that at its parent. The trees are built so that
  s0 - s1 involves only differences across branches at least as short. Scaled to a unit diagonal, the matrix then has a condition
  number that does not depend on the lengths, and v0 = load - weight u does not come from the difference of two large numbers.
*/
#include "solver/junctions.h"
#include "geometry/numbering.h"
#include "solver/cholesky.h"
#include "solver/krylov.h"
#include <stdlib.h>
#include <string.h>

enum { TERMS = 2, NO_PARENT = -1 };

/* If the user chooses an iterative solver. It is near rounding, because the error makes the Schur complement inexact. */
static const PetscReal iterative_tolerance = 1e-14;

struct DPGJunctionsData {
  DPGMesh   mesh;
  Mat       P; /* TERMS rows for each local stretch */
  KSP       ksp;
  Vec       x, b;     /* an entry for each junction */
  Vec       terms;    /* an entry for each row of P */
  PetscBool verified; /* whether the residual of a solve has been checked */
};

/* weight u^2/2 - load u, with u = of_end[0] s0 + of_end[1] s1 */
typedef struct {
  PetscReal of_end[2], weight, load;
} Term;

static const DPGBranch *BranchOf(DPGMesh mesh, PetscInt s)
{
  return &mesh->geometry->topology.branch[mesh->stretch[s].branch];
}

/*
  A free end has no unknown. If the branch starts at one, v0 = 0 removes the first term. If it ends at one, v1 = 0, and eliminating s1
  from the two-port leaves one term, with v0 = (Y sigma_source - T v_source - Y s0)/(T^2 + Y R). A term that is removed is zero.
  So in all cases v0 = load - weight u for the first term.
*/
static void GetTerms(const DPGBranch *branch, DPGPort port, Term term[TERMS])
{
  const PetscBool from_junction = (PetscBool)(branch->end[0].type == DPG_END_JUNCTION);
  const PetscBool to_junction   = (PetscBool)(branch->end[1].type == DPG_END_JUNCTION);

  for (int t = 0; t < TERMS; t++) term[t] = (Term){0};
  if (from_junction && to_junction) term[0] = (Term){.of_end = {1, -port.T}, .weight = 1 / port.R, .load = port.sigma_source / port.R};
  if (from_junction && !to_junction) {
    const PetscReal divisor = port.T * port.T + port.Y * port.R;

    term[0] = (Term){.of_end = {1, 0}, .weight = port.Y / divisor, .load = (port.Y * port.sigma_source - port.T * port.v_source) / divisor};
  }
  if (to_junction) term[1] = (Term){.of_end = {0, 1}, .weight = port.Y, .load = -port.v_source};
}

/* From the u of its terms. If the branch ends at a junction, u[1] is s1. If not, u[0] is s0, and the two-port with v1 = 0 gives s1. */
static DPGPortInput GetInput(const DPGBranch *branch, DPGPort port, const PetscScalar u[TERMS])
{
  Term         term[TERMS];
  DPGPortInput input;

  GetTerms(branch, port, term);
  input.v0 = term[0].load - term[0].weight * u[0];
  if (branch->end[1].type == DPG_END_JUNCTION) input.sigma_hat1 = u[1];
  else input.sigma_hat1 = (port.T * (u[0] - port.sigma_source) - port.R * port.v_source) / (port.T * port.T + port.Y * port.R);
  return input;
}

static PetscInt Root(const PetscInt parent[], PetscInt junction)
{
  while (parent[junction] != NO_PARENT) junction = parent[junction];
  return junction;
}

typedef struct {
  PetscReal length;
  PetscInt  branch;
} KeyedBranch;

/* For qsort(). PETSc's sort of reals takes quadratic time on equal lengths, as a regular grid has. */
static int CompareLengths(const void *left, const void *right)
{
  const KeyedBranch *a = left, *b = right;

  if (a->length != b->length) return a->length < b->length ? -1 : 1;
  return (a->branch > b->branch) - (a->branch < b->branch);
}

/*
  Kruskal's order: each branch, from the shortest on, unites the trees of its two junctions. The root of the smaller tree becomes a
  child of the other root, so no junction has more than log2(junctions) ancestors. Every rank builds the same trees.
*/
static PetscErrorCode FindParents(DPGGeometry geometry, PetscInt parent[])
{
  const DPGTopology *topology = &geometry->topology;
  PetscInt          *size;
  KeyedBranch       *by_length;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(topology->njunctions, &size, geometry->nbranches, &by_length));
  for (PetscInt j = 0; j < topology->njunctions; j++) {
    parent[j] = NO_PARENT;
    size[j]   = 1;
  }
  for (PetscInt b = 0; b < geometry->nbranches; b++) by_length[b] = (KeyedBranch){geometry->length[b], b};
  qsort(by_length, (size_t)geometry->nbranches, sizeof(*by_length), CompareLengths);
  for (PetscInt k = 0; k < geometry->nbranches; k++) {
    const DPGEnd *end = topology->branch[by_length[k].branch].end;

    if (end[0].type != DPG_END_JUNCTION || end[1].type != DPG_END_JUNCTION) continue;

    const PetscInt root[2] = {Root(parent, end[0].junction), Root(parent, end[1].junction)};
    const int      larger  = size[root[1]] > size[root[0]];
    if (root[0] == root[1]) continue;
    parent[root[!larger]] = root[larger];
    size[root[larger]] += size[root[!larger]];
  }
  PetscCall(PetscFree2(size, by_length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An empty P. A row has room for the junctions at both ends of its branch with their ancestors, in this rank's columns and in the others.
 */
static PetscErrorCode CreateP(DPGMesh mesh, const PetscInt parent[], Mat *P)
{
  const PetscInt rows    = TERMS * mesh->nstretches;
  PetscInt       columns = mesh->geometry->topology.njunctions, own_columns = PETSC_DECIDE, *own, *other;

  PetscFunctionBegin;
  PetscCall(PetscSplitOwnership(mesh->comm, &own_columns, &columns));
  PetscCall(PetscMalloc2(rows, &own, rows, &other));
  for (PetscInt row = 0; row < rows; row++) {
    PetscInt count = 0;

    for (int side = 0; side < 2; side++) {
      for (PetscInt j = BranchOf(mesh, row / TERMS)->end[side].junction; j >= 0; j = parent[j]) count++;
    }
    own[row]   = PetscMin(count, own_columns);
    other[row] = PetscMin(count, columns - own_columns);
  }
  PetscCall(MatCreateAIJ(mesh->comm, rows, own_columns, PETSC_DETERMINE, columns, 0, own, 0, other, P));
  PetscCall(PetscFree2(own, other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The value at a junction is the sum of x over it and its ancestors. In s0 - T s1, those that both share get the small 1 - T. */
static PetscErrorCode AssembleP(DPGMesh mesh, const DPGPort port[], Mat *P)
{
  const PetscInt njunctions = mesh->geometry->topology.njunctions;
  PetscInt      *parent, *column, first_row;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(njunctions, &parent, njunctions, &column));
  DPGNumberJunctionsAlongMesh(mesh->geometry, column);
  PetscCall(FindParents(mesh->geometry, parent));
  PetscCall(CreateP(mesh, parent, P));
  PetscCall(MatGetOwnershipRange(*P, &first_row, NULL));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    const DPGBranch *branch = BranchOf(mesh, s);
    Term             term[TERMS];

    GetTerms(branch, port[s], term);
    for (int t = 0; t < TERMS; t++) {
      for (int side = 0; side < 2; side++) {
        if (term[t].of_end[side] == 0) continue;
        for (PetscInt j = branch->end[side].junction; j != NO_PARENT; j = parent[j])
          PetscCall(MatSetValue(*P, first_row + TERMS * s + t, column[j], term[t].of_end[side], ADD_VALUES));
      }
    }
  }
  PetscCall(PetscFree2(parent, column));
  PetscCall(MatAssemblyBegin(*P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*P, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef enum { ROOTS_OF_WEIGHTS, LOADS } TermPart;

/* Fills junctions->terms. Of the stretches of a branch only the first counts, so that the branch enters the sum once. */
static PetscErrorCode SetTerms(DPGJunctions junctions, const DPGPort port[], TermPart part)
{
  DPGMesh      mesh = junctions->mesh;
  PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(junctions->terms, &values));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    Term term[TERMS] = {0};

    if (mesh->stretch[s].starts) GetTerms(BranchOf(mesh, s), port[s], term);
    for (int t = 0; t < TERMS; t++) values[TERMS * s + t] = part == LOADS ? term[t].load : sqrt(term[t].weight);
  }
  PetscCall(VecRestoreArrayWrite(junctions->terms, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* K = B'B, with B = diag(sqrt(weight)) P. It scales the unknowns, in K, B and P, so that K has ones on its diagonal. */
static PetscErrorCode AssembleSystem(DPGJunctions junctions, const DPGPort port[], Mat *B, Mat *K)
{
  Vec scale = junctions->x;

  PetscFunctionBegin;
  PetscCall(SetTerms(junctions, port, ROOTS_OF_WEIGHTS));
  PetscCall(MatDuplicate(junctions->P, MAT_COPY_VALUES, B));
  PetscCall(MatDiagonalScale(*B, junctions->terms, NULL));
  PetscCall(MatTransposeMatMult(*B, *B, MAT_INITIAL_MATRIX, PETSC_DEFAULT, K));
  PetscCall(MatProductClear(*K));

  PetscCall(MatGetDiagonal(*K, scale));
  PetscCall(VecSqrtAbs(scale));
  PetscCall(VecReciprocal(scale));
  PetscCall(MatDiagonalScale(*K, scale, scale));
  PetscCall(MatDiagonalScale(*B, NULL, scale));
  PetscCall(MatDiagonalScale(junctions->P, NULL, scale));
  PetscCall(VecZeroEntries(junctions->x)); /* it may serve as a first guess */
  PetscCall(MatSetOption(*K, MAT_SPD, PETSC_TRUE));
  PetscCall(PetscObjectSetName((PetscObject)*K, "junctions"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only the default preconditioner is known to be exact, so one that the user has chosen comes with conjugate gradients. */
static PetscErrorCode CreateSolver(KSP gram, KSP *ksp, PetscBool *chosen)
{
  const char *sibling;
  char        prefix[256];
  PetscBool   has_suffix;

  PetscFunctionBegin;
  PetscCall(KSPGetOptionsPrefix(gram, &sibling));
  PetscCall(PetscStrncpy(prefix, sibling ? sibling : "", sizeof(prefix)));
  PetscCall(PetscStrendswith(prefix, "gram_", &has_suffix));
  if (has_suffix) prefix[strlen(prefix) - strlen("gram_")] = '\0';
  PetscCall(PetscStrlcat(prefix, "junction_", sizeof(prefix)));

  PetscCall(KSPCreate(PetscObjectComm((PetscObject)gram), ksp));
  PetscCall(KSPSetOptionsPrefix(*ksp, prefix));
  PetscCall(KSPSetTolerances(*ksp, iterative_tolerance, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(PetscOptionsHasName(NULL, prefix, "-pc_type", chosen));
  if (*chosen) PetscCall(KSPSetType(*ksp, KSPCG));
  else PetscCall(DPGCholeskyUseRedundant(*ksp, NULL));
  PetscCall(KSPSetFromOptions(*ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGJunctionsListOptions(KSP gram)
{
  PetscBool chosen;
  KSP       ksp;

  PetscFunctionBegin;
  PetscCall(CreateSolver(gram, &ksp, &chosen));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGJunctionsCreate(DPGMesh mesh, const DPGPort port[], KSP gram, DPGJunctions *created)
{
  DPGJunctions junctions;
  PetscBool    chosen;
  Mat          B, K;

  PetscFunctionBegin;
  PetscCall(PetscNew(&junctions));
  *created        = junctions;
  junctions->mesh = mesh;
  PetscCall(CreateSolver(gram, &junctions->ksp, &chosen));
  PetscCall(DPGEventBegin("DPGJunctionSetUp"));
  PetscCall(AssembleP(mesh, port, &junctions->P));
  PetscCall(MatCreateVecs(junctions->P, &junctions->x, &junctions->terms));
  PetscCall(VecDuplicate(junctions->x, &junctions->b));
  PetscCall(AssembleSystem(junctions, port, &B, &K));
  PetscCall(KSPSetOperators(junctions->ksp, K, K));
  PetscCall(MatDestroy(&K));
  if (!chosen) PetscCall(DPGCholeskyDissectIfBetter(junctions->ksp, B));
  PetscCall(MatDestroy(&B));
  PetscCall(KSPSetUp(junctions->ksp));
  PetscCall(DPGEventEnd("DPGJunctionSetUp"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGJunctionsDestroy(DPGJunctions *junctions)
{
  PetscFunctionBegin;
  if (!*junctions) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPDestroy(&(*junctions)->ksp));
  PetscCall(MatDestroy(&(*junctions)->P));
  PetscCall(VecDestroy(&(*junctions)->x));
  PetscCall(VecDestroy(&(*junctions)->b));
  PetscCall(VecDestroy(&(*junctions)->terms));
  PetscCall(PetscFree(*junctions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGJunctionsSolve(DPGJunctions junctions, const DPGPort port[], DPGPortInput input[])
{
  DPGMesh            mesh = junctions->mesh;
  const PetscScalar *u;

  PetscFunctionBegin;
  PetscCall(DPGEventBegin("DPGJunctionSolve"));
  PetscCall(SetTerms(junctions, port, LOADS));
  PetscCall(MatMultTranspose(junctions->P, junctions->terms, junctions->b));
  PetscCall(KSPSolve(junctions->ksp, junctions->b, junctions->x));
  PetscCall(MatMult(junctions->P, junctions->x, junctions->terms));
  PetscCall(VecGetArrayRead(junctions->terms, &u));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    if (DPGBranchHasJunction(BranchOf(mesh, s))) input[s] = GetInput(BranchOf(mesh, s), port[s], u + TERMS * s);
  }
  PetscCall(VecRestoreArrayRead(junctions->terms, &u));
  PetscCall(DPGEventEnd("DPGJunctionSolve"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGJunctionsCheck(DPGJunctions junctions)
{
  PetscFunctionBegin;
  PetscCall(DPGKrylovCheck(junctions->ksp, "junction values", (PetscBool)!junctions->verified));
  junctions->verified = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGJunctionsView(DPGJunctions junctions, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "solver for sigma_hat at the junctions, in each product:\n"));
  PetscCall(KSPView(junctions->ksp, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
