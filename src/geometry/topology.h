/*
  How the branches of a geometry hang together. Every rank can read all of it, and nothing here is collective.

    branch    a polyline that meets the others only at its two ends. Side 0 is its start, and side 1 its end.
    junction  a point where ends meet, unless they are just the two of one branch. That is the seam of a loop.
    network   a largest connected set of branches. A lone crack and a lone loop are networks too.
    region    a bounded part of the plane that one network cuts out. Other networks that lie in it are ignored.

  The two ends of branch b have the numbers 2 b and 2 b + 1.
*/
#pragma once

#include "base/base.h"

#define DPG_NO_REGION (-1) /* the unbounded part of the plane around a network */

typedef enum { DPG_END_FREE, DPG_END_JUNCTION, DPG_END_SEAM } DPGEndType;

typedef struct {
  DPGEndType type;
  PetscInt   junction; /* its number, or -1 at an end of another type */
  PetscInt   next;     /* the next end counter-clockwise around the same point; a free end is its own */
  PetscReal  angle;    /* from this end to the next, in radians; 2 pi at a free end */
} DPGEnd;

typedef struct {
  DPGEnd   end[2];
  PetscInt region[2]; /* on its left, and on its right, where the normal points. They are equal if it borders on none. */
  PetscInt network;
} DPGBranch;

typedef struct {
  PetscInt  first;   /* the lowest of its ends; DPGEnd.next leads through the others */
  PetscInt  valence; /* how many ends meet */
  PetscReal widest;  /* the largest angle between two neighbouring ends */
} DPGJunction;

typedef struct {
  PetscReal length;
} DPGNetwork;

typedef struct {
  PetscInt  network;
  PetscReal area;
  PetscReal perimeter; /* the length of its border, which leaves out the branches that have it on both sides */
} DPGRegion;

/* Junctions, networks and regions are numbered in the order of their lowest ends. */
typedef struct {
  PetscInt     njunctions, nnetworks, nregions, nfree; /* nfree counts the free ends */
  DPGBranch   *branch;
  DPGJunction *junction;
  DPGNetwork  *network;
  DPGRegion   *region;
} DPGTopology;

struct DPGGeometryData;

/* From the branches' vertices and lengths, in n log n time. Ends meet if their coordinates are equal. */
PetscErrorCode DPGTopologyCreate(struct DPGGeometryData *geometry, DPGTopology *topology);
PetscErrorCode DPGTopologyDestroy(DPGTopology *topology);
/* A point inside a region, and outside any loop within it. It visits every edge, so it is meant for messages. */
void DPGRegionPoint(struct DPGGeometryData *geometry, PetscInt region, PetscReal xy[2]);

/* Whether a branch is a closed curve that meets no other. It then runs counter-clockwise. */
static inline PetscBool DPGBranchIsLoop(const DPGBranch *branch)
{
  return (PetscBool)(branch->end[0].type == DPG_END_SEAM);
}

static inline PetscBool DPGBranchHasJunction(const DPGBranch *branch)
{
  return (PetscBool)(branch->end[0].type == DPG_END_JUNCTION || branch->end[1].type == DPG_END_JUNCTION);
}

/*
  The value on a branch of chi_r, for the region r on its left (side 0) or right (side 1). chi_r is the jump, from right to left,
  of the function that is 1 in r and 0 elsewhere: +1 where r's border runs counter-clockwise, -1 where clockwise, 0 off the border.
*/
static inline int DPGBranchBorderSign(const DPGBranch *branch, int side)
{
  if (branch->region[side] == DPG_NO_REGION || branch->region[0] == branch->region[1]) return 0;
  return side == 0 ? 1 : -1;
}
