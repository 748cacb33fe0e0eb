/*
  Let (tau, v) = G^-1 (r - B_s s). The normal equations of sigma say that tau_k = -v_(k+1) for k <= p, and those of sigma_hat
  that v is continuous, and zero at free ends. With sigma eliminated, the coefficients of v on an element solve

    H v = y - drop e_0 + sqrt(h) end e_1,   H = G + diag(0, 1, ..., 1, 0, ...),   y_(k+1) = r(v_(k+1)) - r(tau_k).

  Condensed to v_0 and v_1, an element is a two-port: it maps v at its first end and sigma_hat at its second to the two other
  end values. Two-ports compose with positive terms only, and no step takes the difference of neighbouring nodal values. So
  the elimination is as accurate on elements of size 1e-14 as on any, and a rank's stretch of a curve is just one more two-port.
*/
#include "solver/chain.h"

/* v(second end) = A v(first end) + B sigma_hat(second end) + v,  sigma_hat(first end) = -C v(first end) + A sigma_hat(second end) + sigma
 */
typedef struct {
  PetscReal A, B, C, v, sigma;
} Port;

enum { PORT_WIDTH = sizeof(Port) / sizeof(PetscReal) };

static const Port wire = {.A = 1};

/* The value of v entering an element is through v_in + resistance sigma_hat(second end) + source, with v_in entering its stretch. */
typedef struct {
  PetscReal through, resistance, source;
} Inflow;

struct DPGChainData {
  DPGForm form;
  PetscReal (*factor)[3]; /* H = U D U' on each element, as 1/D(k), U(k - 1, k) and U(k - 2, k) */
  Inflow *inflow;         /* [elements] */
  Port   *port;           /* [stretches] */
};

/* The arrays of one solve; b_sigma and b_hat may be NULL. */
typedef struct {
  const PetscScalar *b_sigma, *b_hat, *r;
  PetscScalar       *y, *s;
} Arrays;

static inline Port Compose(Port left, Port right)
{
  const PetscReal g = 1 / (1 + left.B * right.C);

  return (Port){.A     = left.A * g * right.A,
                .B     = right.B + right.A * right.A * g * left.B,
                .C     = left.C + left.A * left.A * g * right.C,
                .v     = right.v + right.A * g * (left.v + left.B * right.sigma),
                .sigma = left.sigma + left.A * g * (right.sigma - right.C * left.v)};
}

static void CombinePorts(PetscInt width, const PetscReal left[], const PetscReal right[], PetscReal result[])
{
  *(Port *)result = Compose(*(const Port *)left, *(const Port *)right);
}

static void Factor(PetscInt n, PetscReal H[][3])
{
  for (PetscInt k = n - 1; k >= 0; k--) {
    const PetscReal inverse = 1 / H[k][0], near = H[k][1], far = H[k][2];

    H[k][0] = inverse;
    H[k][1] = near * inverse;
    H[k][2] = far * inverse;
    if (k >= 1) H[k - 1][0] -= H[k][1] * near;
    if (k >= 2) H[k - 1][1] -= H[k][1] * far;
    if (k >= 2) H[k - 2][0] -= H[k][2] * far;
  }
}

PetscErrorCode DPGChainCreate(DPGForm form, DPGChain *created)
{
  DPGMesh  mesh = form->mesh;
  DPGChain chain;

  PetscFunctionBegin;
  PetscCall(PetscNew(&chain));
  chain->form = form;
  PetscCall(PetscMalloc3(DPGMeshOffset(mesh, mesh->n, form->enrich + 1), &chain->factor, mesh->n, &chain->inflow, mesh->nstretches,
                         &chain->port));
  for (PetscInt i = 0; i < mesh->n; i++) {
    const PetscInt p = mesh->element[i].degree, n = p + form->enrich + 2;
    PetscReal(*H)[3] = chain->factor + DPGMeshOffset(mesh, i, form->enrich + 1);

    DPGFormGramBand(form->space.norm, n, mesh->h[i] / DPGTestLength(form->space, mesh->geometry, mesh->element[i].curve), H);
    for (PetscInt k = 1; k <= p + 1; k++) H[k][0] += 1;
    Factor(n, H);
  }
  *created = chain;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGChainDestroy(DPGChain *chain)
{
  PetscFunctionBegin;
  if (*chain) PetscCall(PetscFree3((*chain)->factor, (*chain)->inflow, (*chain)->port));
  PetscCall(PetscFree(*chain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves U^-1 y in the work vector and the part of sigma that does not depend on v in s, and returns the element's two-port. */
static inline Port Condense(DPGChain chain, const Arrays *a, PetscInt i, PetscReal over_L)
{
  DPGForm        form = chain->form;
  const PetscInt p = form->mesh->element[i].degree, n = p + form->enrich + 2, mode = DPGMeshOffset(form->mesh, i, 0),
                 at      = DPGFormOffsetV(form, i);
  const PetscScalar *tau = a->r + DPGMeshOffset(form->mesh, i, form->enrich);
  const PetscReal    h = form->mesh->h[i], root = sqrt(h);
  PetscReal(*H)[3] = chain->factor + (at - form->ntau);
  PetscScalar *y = a->y + at, next = 0, after_next = 0; /* what the rows above take from this row and the next */

  for (PetscInt k = n - 1; k >= 0; k--) {
    PetscScalar value = a->r[at + k] - next;

    if (k >= 1 && k <= p + 1) value -= a->s[mode + k - 1] = tau[k - 1] + (a->b_sigma ? a->b_sigma[mode + k - 1] : 0);
    y[k]       = value;
    next       = after_next + H[k][1] * value;
    after_next = H[k][2] * value;
  }
  return (Port){.A     = 1 - h * over_L * H[1][1],
                .B     = h * H[1][0],
                .C     = h * over_L * over_L / H[0][0],
                .v     = root * H[1][0] * y[1],
                .sigma = root * over_L * y[0]};
}

/* Composes the elements of a stretch. The right-hand side of a node makes v jump by -b_hat there. */
static Port SweepForward(DPGChain chain, const Arrays *a, const DPGStretch *stretch)
{
  DPGGeometry     geometry = chain->form->mesh->geometry;
  const PetscReal over_L   = 1 / DPGTestLength(chain->form->space, geometry, stretch->curve);
  PetscInt        node     = stretch->node;
  Port            sum      = wire;

  for (PetscInt i = stretch->first; i < stretch->end; i++, node++) {
    const Port      element = Condense(chain, a, i, over_L);
    const PetscReal g       = 1 / (1 + sum.B * element.C);

    if (a->b_hat) sum.v -= a->b_hat[node];
    chain->inflow[i] = (Inflow){g * sum.A, g * sum.B * element.A, g * (sum.v + sum.B * element.sigma)};
    sum              = Compose(sum, element);
  }
  if (a->b_hat && stretch->ends && !geometry->closed[stretch->curve]) sum.v -= a->b_hat[node];
  return sum;
}

/* From v at the start of the stretch and sigma_hat at its end, the local unknowns of all its elements */
static void SweepBackward(DPGChain chain, const Arrays *a, const DPGStretch *stretch, PetscReal v_in, PetscReal sigma_hat)
{
  DPGForm         form   = chain->form;
  const PetscReal over_L = 1 / DPGTestLength(form->space, form->mesh->geometry, stretch->curve);

  for (PetscInt i = stretch->end - 1; i >= stretch->first; i--) {
    const Inflow      *in   = &chain->inflow[i];
    const PetscScalar *y    = a->y + DPGFormOffsetV(form, i);
    const PetscReal    root = sqrt(form->mesh->h[i]), scale = root * over_L;
    PetscScalar       *sigma = a->s + DPGMeshOffset(form->mesh, i, 0), *ends = a->s + DPGFormOffsetEnds(form, i);
    PetscReal(*H)[3]  = chain->factor + DPGMeshOffset(form->mesh, i, form->enrich + 1);
    PetscScalar lower = scale * (in->through * v_in + in->source + in->resistance * sigma_hat);
    PetscScalar v     = H[1][0] * (y[1] + root * sigma_hat) - H[1][1] * lower;

    ends[0] = y[0] - lower * (1 / H[0][0]) - H[1][1] * root * sigma_hat;
    ends[1] = sigma_hat;
    sigma_hat += scale * ends[0];
    sigma[0] += v;
    for (PetscInt k = 2; k <= form->mesh->element[i].degree + 1; k++) {
      const PetscScalar higher = H[k][0] * y[k] - H[k][1] * v - H[k][2] * lower;

      lower = v;
      v     = higher;
      sigma[k - 1] += v;
    }
  }
}

/* The two values that enter the middle one of three parts that make up a whole curve */
static void SolveCurve(Port before, Port own, Port after, PetscBool closed, PetscReal *v_in, PetscReal *sigma_hat_out)
{
  const Port      upto = Compose(before, own), from = Compose(own, after), all = Compose(upto, after);
  const PetscReal leak = 1 - all.A, determinant = leak * leak + all.B * all.C;
  const PetscReal v     = closed ? (leak * all.v + all.B * all.sigma) / determinant : 0;
  const PetscReal sigma = closed ? (leak * all.sigma - all.C * all.v) / determinant : -all.v / all.B;

  *v_in          = (before.A * v + before.v + before.B * (from.A * sigma + from.sigma)) / (1 + before.B * from.C);
  *sigma_hat_out = (after.A * sigma + after.sigma - after.C * (upto.A * v + upto.v)) / (1 + upto.B * after.C);
}

PetscErrorCode DPGChainSolve(DPGChain chain, Vec b_sigma, Vec b_hat, Vec r, Vec work, Vec s)
{
  DPGMesh mesh   = chain->form->mesh;
  Arrays  a      = {0};
  Port    before = wire, after = wire;

  PetscFunctionBegin;
  PetscCall(DPGEventBegin("DPGEliminate"));
  if (b_sigma) PetscCall(VecGetArrayRead(b_sigma, &a.b_sigma));
  if (b_hat) PetscCall(VecGetArrayRead(b_hat, &a.b_hat));
  PetscCall(VecGetArrayRead(r, &a.r));
  PetscCall(VecGetArrayWrite(work, &a.y));
  PetscCall(VecGetArrayWrite(s, &a.s));
  for (PetscInt j = 0; j < mesh->nstretches; j++) chain->port[j] = SweepForward(chain, &a, &mesh->stretch[j]);
  PetscCall(DPGMeshScan(mesh, PORT_WIDTH, CombinePorts, (PetscReal *)chain->port, (PetscReal *)&before, (PetscReal *)&after));
  for (PetscInt j = 0; j < mesh->nstretches; j++) {
    const DPGStretch *stretch = &mesh->stretch[j];
    PetscReal         v_in, sigma_hat;

    SolveCurve(stretch->starts ? wire : before, chain->port[j], stretch->ends ? wire : after, mesh->geometry->closed[stretch->curve], &v_in,
               &sigma_hat);
    SweepBackward(chain, &a, stretch, v_in, sigma_hat);
  }
  PetscCall(VecRestoreArrayWrite(s, &a.s));
  PetscCall(VecRestoreArrayWrite(work, &a.y));
  PetscCall(VecRestoreArrayRead(r, &a.r));
  if (b_hat) PetscCall(VecRestoreArrayRead(b_hat, &a.b_hat));
  if (b_sigma) PetscCall(VecRestoreArrayRead(b_sigma, &a.b_sigma));
  PetscCall(
      PetscLogFlops(60.0 * mesh->n + 4.0 * DPGMeshOffset(mesh, mesh->n, chain->form->enrich + 1) + 8.0 * DPGMeshOffset(mesh, mesh->n, 0)));
  PetscCall(DPGEventEnd("DPGEliminate"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
