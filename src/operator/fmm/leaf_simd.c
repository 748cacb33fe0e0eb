/*
  P2M and L2P, between the coefficients of a leaf and its expansions. The moments are exact, and cheaper to compute than to load from
  memory. Many elements of low degree run the recurrence of expansion.h, one in each lane. An element of high degree has an expansion of its
  own, which is shifted.
*/
#include "operator/fmm/vectors.h"

/* Up to DPG_LANES successive elements */
typedef struct {
  PetscInt count, most;                        /* elements, and the most modes of any that the expansion sees */
  PetscInt start[DPG_LANES], modes[DPG_LANES]; /* in the coefficients of the leaf */
  Complex  c, h, e;                            /* e = h^2 - c^2 */
  Complex  weight;                             /* sqrt(length), times the tangent if the basis has it */
} Group;

SPECIALISED void GroupSetUp(PetscInt order, const DPGLeafFrame *leaf, DPGBasis basis, PetscInt first, Group *group)
{
  const DPGVector root = Sqrt(VectorFrom(&leaf->length[first]));

  group->count = PetscMin(leaf->count - first, DPG_LANES);
  group->most  = 0;
  for (PetscInt l = 0, i = first; l < group->count; l++, i++) {
    group->start[l] = leaf->degree_sum[i] - leaf->degree_sum[0] + i * (basis.extra + 1);
    group->modes[l] = PetscMin(leaf->degree_sum[i + 1] - leaf->degree_sum[i] + basis.extra + 1, order);
    group->most     = PetscMax(group->most, group->modes[l]);
  }
  group->c      = (Complex){VectorFrom(&leaf->centre[0][first]), VectorFrom(&leaf->centre[1][first])};
  group->h      = (Complex){VectorFrom(&leaf->half[0][first]), VectorFrom(&leaf->half[1][first])};
  group->e      = Multiply((Complex){group->h.re - group->c.re, group->h.im - group->c.im},
                           (Complex){group->h.re + group->c.re, group->h.im + group->c.im});
  group->weight = basis.tangent ? Scaled(group->h, 2 * leaf->radius / root) : (Complex){root, {0}};
}

/* A shift costs about as much as the recurrence of one mode. */
static inline PetscBool PrefersShifts(const Group *group)
{
  return (PetscBool)(group->count < group->most);
}

static inline DPGVector GatherMode(const Group *group, const PetscReal coefficients[], PetscInt k)
{
  DPGVector mode = {0};

  UNROLLED for (int l = 0; l < DPG_LANES; l++) mode[l] = l < group->count && k < group->modes[l] ? coefficients[group->start[l] + k] : 0;
  return mode;
}

static PetscLogDouble P2MByRecurrence(PetscInt order, const Group *group, const PetscReal real[], const PetscReal imag[], DPGVector sum[])
{
  const DPGExpansionTables *tables = DPGExpansionGetTables();
  const Complex             c = group->c, e = group->e;
  Complex                   weight = group->weight;

  for (PetscInt k = 0; k < group->most; k++) {
    const Complex mode = {GatherMode(group, real, k), imag ? GatherMode(group, imag, k) : Broadcast(0)};
    Complex       now = Multiply(weight, mode), before = {{0}, {0}};

    for (PetscInt n = 0; k + n < order; n++) {
      const Complex next = MultiplyAdd(Scaled(c, Broadcast(tables->alpha[k][n])), now, Multiply(e, before));

      sum[k + n] += tables->kappa[k][n] * now.re;
      sum[order + k + n] += tables->kappa[k][n] * now.im;
      before = now;
      now    = next;
    }
    weight = Multiply(weight, group->h);
  }
  return 20.0 * (PetscLogDouble)(group->count * group->most * (2 * order - group->most + 1)) / 2;
}

static PetscLogDouble P2MByShift(DPGTerms terms, const Group *group, PetscInt l, const PetscReal real[], const PetscReal imag[],
                                 PetscReal multipole[])
{
  const DPGOrderRow *moment = DPGExpansionGetTables()->moment;
  const PetscReal    c[2] = {group->c.re[l], group->c.im[l]}, h[2] = {group->h.re[l], group->h.im[l]};
  const Complex      weight = {Broadcast(group->weight.re[l]), Broadcast(group->weight.im[l])};
  DPGExpansion       own;

  for (PetscInt j = 0; j < terms.used; j += DPG_LANES) {
    Complex sum = {{0}, {0}};

    for (PetscInt k = 0; k < PetscMin(group->modes[l], j + DPG_LANES); k++) {
      sum.re += VectorFrom(&moment[k][j]) * real[group->start[l] + k];
      if (imag) sum.im += VectorFrom(&moment[k][j]) * imag[group->start[l] + k];
    }
    sum                                    = Multiply(weight, sum);
    *VectorAt(&own.value[j])               = sum.re;
    *VectorAt(&own.value[terms.order + j]) = sum.im;
  }
  return (PetscLogDouble)(terms.used * (group->modes[l] + 6)) + DPG_SIMD_NAME(DPGCauchyM2M)(terms, c, h, own.value, multipole);
}

PetscLogDouble DPG_SIMD_NAME(DPGCauchyP2M)(DPGTerms terms, const DPGLeafFrame *leaf, DPGBasis basis, const PetscReal real[],
                                           const PetscReal imag[], PetscReal multipole[])
{
  PetscLogDouble flops  = 0;
  PetscBool      summed = PETSC_FALSE;
  DPGVector      sum[2 * DPG_MAX_ORDER] __attribute__((aligned(64)));

  for (PetscInt first = 0; first < leaf->count; first += DPG_LANES) {
    Group group;

    GroupSetUp(terms.used, leaf, basis, first, &group);
    if (PrefersShifts(&group)) {
      for (PetscInt l = 0; l < group.count; l++) flops += P2MByShift(terms, &group, l, real, imag, multipole);
      continue;
    }
    for (PetscInt j = 0; j < 2 * terms.used && !summed; j++) sum[j] = Broadcast(0);
    summed = PETSC_TRUE;
    flops += P2MByRecurrence(terms.used, &group, real, imag, sum);
  }
  for (PetscInt j = 0; j < terms.used && summed; j += DPG_LANES) {
    *VectorAt(&multipole[j]) += SumEach(&sum[j]);
    *VectorAt(&multipole[terms.order + j]) += SumEach(&sum[terms.used + j]);
  }
  return flops;
}

/* Clenshaw's algorithm */
static PetscLogDouble L2PByRecurrence(DPGTerms terms, const Group *group, const PetscReal local[], PetscReal integrals[])
{
  const DPGExpansionTables *tables = DPGExpansionGetTables();
  const Complex             c = group->c, e = group->e;
  Complex                   weight = group->weight;

  for (PetscInt k = 0; k < group->most; k++) {
    Complex   now = {{0}, {0}}, before = now;
    DPGVector value;

    for (PetscInt n = terms.used - 1 - k; n >= 0; n--) {
      const Complex term = {Broadcast(tables->kappa[k][n]) * local[k + n], Broadcast(tables->kappa[k][n]) * local[terms.order + k + n]};
      const Complex next = MultiplyAdd(Scaled(c, Broadcast(tables->alpha[k][n])), now, MultiplyAdd(e, before, term));

      before = now;
      now    = next;
    }
    value = Multiply(weight, now).re;
    for (PetscInt l = 0; l < group->count; l++) {
      if (k < group->modes[l]) integrals[group->start[l] + k] += value[l];
    }
    weight = Multiply(weight, group->h);
  }
  return 18.0 * (PetscLogDouble)(group->count * group->most * (2 * terms.used - group->most + 1)) / 2;
}

static PetscLogDouble L2PByShift(DPGTerms terms, const Group *group, PetscInt l, const PetscReal local[], PetscReal integrals[])
{
  const DPGOrderRow   *moment = DPGExpansionGetTables()->moment;
  const PetscReal      c[2] = {group->c.re[l], group->c.im[l]}, h[2] = {group->h.re[l], group->h.im[l]};
  DPGExpansion         own   = {{0}};
  const PetscLogDouble flops = DPG_SIMD_NAME(DPGCauchyL2L)(terms, c, h, local, own.value);

  for (PetscInt first = 0; first < group->modes[l]; first += DPG_LANES) {
    DPGVector sum[DPG_LANES] = {{0}}, value;

    for (PetscInt j = first; j < terms.used; j += DPG_LANES) {
      const DPGVector term =
          group->weight.re[l] * VectorFrom(&own.value[j]) - group->weight.im[l] * VectorFrom(&own.value[terms.order + j]);

      UNROLLED for (int k = 0; k < DPG_LANES; k++) sum[k] += term * VectorFrom(&moment[first + k][j]);
    }
    value = SumEach(sum);
    for (PetscInt k = first; k < PetscMin(group->modes[l], first + DPG_LANES); k++) integrals[group->start[l] + k] += value[k - first];
  }
  return flops + (PetscLogDouble)(terms.used * (group->modes[l] + 3));
}

PetscLogDouble DPG_SIMD_NAME(DPGCauchyL2P)(DPGTerms terms, const DPGLeafFrame *leaf, DPGBasis basis, PetscReal factor,
                                           const PetscReal local[], PetscReal integrals[])
{
  PetscLogDouble flops = 0;

  for (PetscInt first = 0; first < leaf->count; first += DPG_LANES) {
    Group group;

    GroupSetUp(terms.used, leaf, basis, first, &group);
    group.weight = Scaled(group.weight, Broadcast(factor));
    if (PrefersShifts(&group)) {
      for (PetscInt l = 0; l < group.count; l++) flops += L2PByShift(terms, &group, l, local, integrals);
    } else flops += L2PByRecurrence(terms, &group, local, integrals);
  }
  return flops;
}
