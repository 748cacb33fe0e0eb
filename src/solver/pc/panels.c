/* Merging elements into panels, and estimating how large the slow modes are on each */
#include "solver/pc/panels.h"
#include "base/legendre.h"
#include "geometry/facing.h"
#include "mesh/element.h"
#include "solver/bending.h"

enum { SMOOTH_DEGREE = 2 }; /* of a panel that nothing faces */

/* Such a "smooth" panel is at most this many times as long as the distance from its middle to what faces it, */
static const PetscReal max_length_over_gap = 1.6;
/* and as its chord. */
static const PetscReal max_length_over_chord = 1.02;
/* Where the least singular value of the coarse matrix is above this, the geometry counts as tidy, and the amplitude is 1. */
static const PetscReal tidy_singular_value = 0.1;
/* A smooth panel holds a slow mode only to a few digits. This is the largest amplitude that it can bear over a whole branch. */
static const PetscReal smooth_amplitude = 10;
/* The amplitude over the amplification by bending. Few modes are that slow, and CG finds those more cheaply than C would. */
static const PetscReal bending_share = 1e-3;
/* Beyond this amplitude, the rounding of D hides a slow mode from any factorisation. */
static const PetscReal largest_bending = 1e12;
/* About how much of a slow mode lies on networks that do not cause it */
static const PetscReal induced_share = 0.5;

/* In a body that bends, a corner that turns by more than this has slow modes at every scale. It counts as a place of this thinness. */
static const PetscReal soft_turn = 1, soft_thinness = 0.25;

/* The local panels as ranges of elements, while they are being chosen */
typedef struct {
  DPGMesh   mesh;
  PetscBool bends;
  PetscReal longest;  /* of a smooth panel on the stretch in hand */
  PetscReal thinness; /* of the stretch in hand, so far */
  PetscInt  n;
  PetscInt *start, *degree; /* of each panel */
} Merger;

static PetscReal ArcLength(DPGMesh mesh, PetscInt first, PetscInt end)
{
  PetscReal length = 0;

  for (PetscInt i = first; i < end; i++) length += mesh->h[i];
  return length;
}

/* The point halfway along the elements first to end - 1 */
static DPGEdgePlace Middle(DPGMesh mesh, PetscInt first, PetscInt end)
{
  PetscReal rest = ArcLength(mesh, first, end) / 2;
  PetscInt  i    = first;

  for (; i < end - 1 && rest > mesh->h[i]; i++) rest -= mesh->h[i];
  return DPGElementPlace(&mesh->element[i], PetscMin(2 * rest / mesh->h[i] - 1, 1));
}

/* From the start of the first element to the end of the last, with the degree of the first */
static DPGSegment Chord(DPGMesh mesh, PetscInt first, PetscInt end)
{
  DPGSegment chord = DPGElementSegment(mesh->geometry, &mesh->element[first]);

  if (end - first == 1) return chord;
  chord.end[1] = DPGElementPoint(mesh->geometry, &mesh->element[end - 1], 1);
  DPGPointDifference(&chord.end[1], &chord.end[0], chord.half);
  for (int c = 0; c < 2; c++) chord.half[c] /= 2;
  chord.centre = DPGPointShift(&chord.end[0], chord.half);
  return chord;
}

/* Whether the edge of the element ends in a soft corner within the radius of a place */
static PetscBool IsNearSoftCorner(DPGGeometry geometry, const DPGElement *element, DPGEdgePlace place, PetscReal radius)
{
  const DPGPoint point = DPGEdgePoint(geometry, place, 0);

  for (int end = 0; end < 2; end++) {
    const DPGPoint corner = DPGEdgePoint(geometry, (DPGEdgePlace){element->edge, end, 0}, 0);
    PetscReal      d[2];

    DPGPointDifference(&point, &corner, d);
    if (hypot(d[0], d[1]) < radius && fabs(DPGVertexTurn(geometry, element->branch, element->edge + end)) > soft_turn) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* Whether the elements look like a piece of one straight line, with nothing else nearby. Lowers the merger's thinness. */
static PetscBool IsSmooth(Merger *merger, PetscInt first, PetscInt end)
{
  DPGMesh          mesh   = merger->mesh;
  const DPGSegment chord  = Chord(mesh, first, end);
  const PetscReal  length = ArcLength(mesh, first, end);

  if (length > merger->longest || (end - first > 1 && length > max_length_over_chord * DPGSegmentLength(&chord))) return PETSC_FALSE;

  const DPGEdgePlace middle = Middle(mesh, first, end);
  const PetscReal    gap    = length / max_length_over_gap;
  if (DPGFacingWithin(mesh->geometry, mesh->element[first].branch, middle, gap, &merger->thinness)) return PETSC_FALSE;
  for (int side = 0; side < 2 && merger->bends; side++) {
    if (!IsNearSoftCorner(mesh->geometry, &mesh->element[side ? end - 1 : first], middle, gap)) continue;
    merger->thinness = PetscMin(merger->thinness, soft_thinness);
    return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* Halves the range until it is smooth. A single element that is not keeps all its modes. */
static void Merge(Merger *merger, PetscInt first, PetscInt end)
{
  const DPGLayout phi    = DPGMeshLayout(merger->mesh, 0);
  const PetscInt  nmodes = DPGLayoutOffset(phi, end) - DPGLayoutOffset(phi, first);
  const PetscInt  middle = first + (end - first) / 2;
  const PetscBool smooth = IsSmooth(merger, first, end);

  if (!smooth && end - first > 1) {
    Merge(merger, first, middle);
    Merge(merger, middle, end);
    return;
  }
  merger->degree[merger->n] = smooth ? PetscMin(nmodes - 1, SMOOTH_DEGREE) : nmodes - 1;
  merger->start[merger->n]  = first;
  merger->n++;
  merger->start[merger->n] = end;
}

/*
  A channel of width d(s), whose sides are the way w apart along the curves, gives the coarse matrix a singular value mu with
  1/mu^2 ~ int w/d^2 ds. This is the midpoint rule for that integral, on the panels from the given one on.
*/
static PetscReal IntegrateChannels(const Merger *merger, PetscInt branch, PetscInt from)
{
  PetscReal sum = 0;

  for (PetscInt j = from; j < merger->n; j++) {
    const PetscInt first = merger->start[j], end = merger->start[j + 1];
    PetscReal      distance, way;

    DPGFacingPoint(merger->mesh->geometry, branch, Middle(merger->mesh, first, end), &distance, &way);
    if (isfinite(way)) sum += (way / distance) * (ArcLength(merger->mesh, first, end) / distance);
  }
  return sum;
}

static void Sum(PetscInt width, const PetscReal left[], const PetscReal right[], PetscReal result[])
{
  result[0] = left[0] + right[0];
}

/* Adds to the value of each stretch those that other ranks have on its branch. */
static PetscErrorCode SumOverBranches(DPGMesh mesh, PetscReal values[])
{
  PetscReal before = 0, after = 0;

  PetscFunctionBegin;
  PetscCall(DPGMeshScan(mesh, 1, Sum, values, &before, &after));
  if (!mesh->nstretches) PetscFunctionReturn(PETSC_SUCCESS);
  values[0] += before;
  values[mesh->nstretches - 1] += after;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Merges as on tidy geometry, and finds from those panels the least thinness, and the amplitude of each network. */
static PetscErrorCode MergeAndMeasure(Merger *merger, DPGPanels *panels, PetscReal amplitude[])
{
  DPGMesh    mesh = merger->mesh;
  PetscReal *thinness, *channels, *of_stretch;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(mesh->nstretches, &thinness, mesh->nstretches, &channels, mesh->nstretches, &of_stretch));
  panels->thinness = DPG_FACING;
  merger->longest  = INFINITY;
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    const PetscInt from = merger->n;

    merger->thinness = DPG_FACING;
    Merge(merger, mesh->stretch[s].first, mesh->stretch[s].end);
    thinness[s]      = merger->thinness;
    channels[s]      = thinness[s] < tidy_singular_value ? IntegrateChannels(merger, mesh->stretch[s].branch, from) : 0;
    panels->thinness = PetscMin(panels->thinness, thinness[s]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &panels->thinness, 1, MPIU_REAL, MPI_MIN, mesh->comm));
  PetscCall(SumOverBranches(mesh, channels));
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    /* 1/mu. Along a wedge the integral adds up many modes, of which none has a singular value below the thinness. */
    const PetscReal inverse = PetscMin(sqrt(channels[s]), 1 / thinness[s]);

    of_stretch[s] = PetscMax(tidy_singular_value * inverse, 1);
  }
  PetscCall(DPGMeshCombineOverNetworks(mesh, DPG_MAX, of_stretch, amplitude));
  PetscCall(PetscFree3(thinness, channels, of_stretch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RaiseForBending(DPGMesh mesh, PetscReal amplitude[], PetscReal *loss)
{
  const PetscInt nnetworks = mesh->geometry->topology.nnetworks;
  PetscReal     *bending;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(nnetworks, &bending));
  PetscCall(DPGBendingAmplifications(mesh, bending));
  for (PetscInt k = 0; k < nnetworks; k++) amplitude[k] = fmax(amplitude[k], fmin(bending_share * bending[k], largest_bending));
  for (PetscInt k = 0; k < nnetworks; k++) *loss = fmax(*loss, PetscSqr(tidy_singular_value * bending[k]));
  PetscCall(PetscFree(bending));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A slow mode also moves the networks around its own. So each gets a part of the root mean square amplitude. Returns the largest. */
static PetscReal SpreadAmplitudes(const DPGTopology *topology, PetscReal amplitude[])
{
  PetscReal length = 0, squares = 0, largest = 1;

  for (PetscInt k = 0; k < topology->nnetworks; k++) {
    length += topology->network[k].length;
    squares += topology->network[k].length * PetscSqr(amplitude[k]);
    largest = PetscMax(largest, amplitude[k]);
  }
  for (PetscInt k = 0; k < topology->nnetworks; k++) amplitude[k] = PetscMax(amplitude[k], induced_share * sqrt(squares / length));
  return largest;
}

/*
  Merges again, into shorter panels. A slow mode has the share sqrt(panel's length/branch's length) of its norm on a panel, and
  that share of the amplitude must stay below smooth_amplitude.
*/
static void MergeForAmplitudes(Merger *merger, const PetscReal amplitude[])
{
  DPGMesh mesh = merger->mesh;

  merger->n = 0;
  for (PetscInt s = 0; s < mesh->nstretches; s++) {
    const PetscInt branch = mesh->stretch[s].branch, network = mesh->geometry->topology.branch[branch].network;

    merger->longest = mesh->geometry->length[branch] * PetscSqr(smooth_amplitude / amplitude[network]);
    Merge(merger, mesh->stretch[s].first, mesh->stretch[s].end);
  }
}

/* The lowest branch of each network, and the lowest on the border of each region */
static void FindLeaders(DPGGeometry geometry, PetscInt of_network[], PetscInt of_region[])
{
  for (PetscInt b = geometry->nbranches - 1; b >= 0; b--) {
    const DPGBranch *branch = &geometry->topology.branch[b];

    of_network[branch->network] = b;
    for (int side = 0; side < 2; side++) {
      if (DPGBranchBorderSign(branch, side)) of_region[branch->region[side]] = b;
    }
  }
}

/* A chord would misrepresent a gap that is less than this many times its distance from the curve. */
static const PetscReal gap_over_sagitta = 50;

static PetscInt EdgeToFollow(DPGMesh mesh, PetscInt first, PetscInt end)
{
  const DPGElement *element = &mesh->element[first];
  PetscReal         gap, way;
  DPGShape          shape;

  if (end - first > 1 || DPGEdgeIsStraight(mesh->geometry, element->edge)) return -1;
  DPGElementShape(mesh->geometry, element, &shape);
  DPGFacingPoint(mesh->geometry, element->branch, DPGElementPlace(element, 0), &gap, &way);
  return gap < gap_over_sagitta * DPGShapeBend(&shape) * mesh->h[first] / 2 ? element->edge : -1;
}

/* Turns the merger's ranges into panels. */
static PetscErrorCode FillPanels(const Merger *merger, PetscInt components, const PetscReal amplitude[], DPGPanels *panels)
{
  DPGMesh            mesh     = merger->mesh;
  const DPGTopology *topology = &mesh->geometry->topology;
  PetscInt           next, *network_leader, *region_leader;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(topology->nnetworks, &network_leader, topology->nregions, &region_leader));
  FindLeaders(mesh->geometry, network_leader, region_leader);
  for (PetscInt j = 0; j < merger->n; j++) panels->size += components * (merger->degree[j] + 1);
  PetscCallMPI(MPI_Scan(&panels->size, &next, 1, MPIU_INT, MPI_SUM, mesh->comm));
  next -= panels->size;
  PetscCall(PetscCalloc1(merger->n, &panels->panel));
  for (PetscInt j = 0; j < merger->n; j++) {
    const PetscInt   first = merger->start[j], end = merger->start[j + 1], b = mesh->element[first].branch;
    const DPGBranch *branch = &topology->branch[b];
    const PetscBool  starts = (PetscBool)(DPGElementBranchEnd(mesh->geometry, &mesh->element[first], 0) != NULL);
    const PetscBool  ends   = (PetscBool)(DPGElementBranchEnd(mesh->geometry, &mesh->element[end - 1], 1) != NULL);
    DPGPanel        *panel  = &panels->panel[j];

    panel->segment        = Chord(mesh, first, end);
    panel->segment.degree = merger->degree[j];
    panel->offset         = next;
    panel->size           = components * (merger->degree[j] + 1);
    panel->branch         = b;
    panel->followed       = EdgeToFollow(mesh, first, end);
    panel->amplitude      = amplitude[branch->network];
    panel->alone          = (PetscBool)(starts && ends && !DPGBranchHasJunction(branch));
    panel->leads_network  = (PetscBool)(starts && network_leader[branch->network] == b);
    for (int side = 0; side < 2; side++)
      panel->leads_region[side] = (PetscBool)(starts && DPGBranchBorderSign(branch, side) && region_leader[branch->region[side]] == b);
    next += panel->size;
  }
  PetscCall(PetscFree2(network_leader, region_leader));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGPanelsCreate(DPGForm form, DPGPanels *panels)
{
  DPGMesh    mesh   = form->mesh;
  Merger     merger = {.mesh = mesh, .bends = DPGKernelBends(form->op->kernel)};
  PetscReal *amplitude; /* of each network */

  PetscFunctionBegin;
  *panels = (DPGPanels){0};
  PetscCall(PetscCalloc1(mesh->n + 1, &merger.start));
  PetscCall(PetscMalloc2(mesh->n, &merger.degree, mesh->geometry->topology.nnetworks, &amplitude));
  PetscCall(MergeAndMeasure(&merger, panels, amplitude));
  if (merger.bends) PetscCall(RaiseForBending(mesh, amplitude, &panels->loss));
  panels->amplitude = SpreadAmplitudes(&mesh->geometry->topology, amplitude);
  panels->loss      = fmax(panels->loss, PetscSqr(panels->amplitude));
  if (panels->amplitude > smooth_amplitude) MergeForAmplitudes(&merger, amplitude);
  PetscCall(FillPanels(&merger, form->op->kernel->components, amplitude, panels));
  panels->n     = merger.n;
  panels->start = merger.start;
  PetscCall(PetscFree2(merger.degree, amplitude));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGPanelsDestroy(DPGPanels *panels)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(panels->panel));
  PetscCall(PetscFree(panels->start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets a column of Z to Legendre mode k of the panel on the elements first to end - 1. rows lays out one component, in global numbers. */
static PetscErrorCode SetColumn(DPGMesh mesh, DPGLayout rows, PetscInt first, PetscInt end, PetscInt k, PetscInt column, Mat Z)
{
  PetscFunctionBegin;
  if (end - first == 1) PetscCall(MatSetValue(Z, DPGLayoutOffset(rows, first) + k, column, 1, INSERT_VALUES));
  else {
    const PetscReal xi_per_length           = 2 / ArcLength(mesh, first, end);
    PetscReal       mode[SMOOTH_DEGREE + 1] = {0}, part[SMOOTH_DEGREE + 1];
    PetscReal       xi                      = -1; /* where element i starts, on the panel as [-1, 1] */

    mode[k] = 1;
    for (PetscInt i = first; i < end; i++) {
      const PetscInt  n       = PetscMin(k, mesh->element[i].degree) + 1;
      const PetscReal next_xi = xi + xi_per_length * mesh->h[i];

      DPGLegendreRestrict(k + 1, mode, xi, next_xi, n, part);
      for (PetscInt m = 0; m < n; m++) PetscCall(MatSetValue(Z, DPGLayoutOffset(rows, i) + m, column, part[m], INSERT_VALUES));
      xi = next_xi;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGPanelsCreateProlongation(DPGForm form, const DPGPanels *panels, Mat *Z)
{
  DPGMesh        mesh    = form->mesh;
  DPGLayout      phi     = form->layout.phi;
  const PetscInt per_row = PetscMin(SMOOTH_DEGREE + 1, panels->size);

  PetscFunctionBegin;
  PetscCall(MatCreateAIJ(mesh->comm, DPGLayoutSize(phi), panels->size, PETSC_DETERMINE, PETSC_DETERMINE, per_row, NULL, 0, NULL, Z));
  PetscCall(MatSetOption(*Z, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  PetscCall(MatGetOwnershipRange(*Z, &phi.start, NULL));
  for (PetscInt j = 0; j < panels->n; j++) {
    PetscInt column = panels->panel[j].offset;

    for (PetscInt c = 0; c < phi.components; c++) {
      for (PetscInt k = 0; k <= panels->panel[j].segment.degree; k++, column++)
        PetscCall(SetColumn(mesh, DPGLayoutComponent(phi, c), panels->start[j], panels->start[j + 1], k, column, *Z));
    }
  }
  PetscCall(MatAssemblyBegin(*Z, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*Z, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}
