/* A point list as a table: its rows and cells, and what its columns mean. */
#pragma once

#include "io/read/input.h"

enum { DPG_MAX_CELLS = 64 }; /* further cells of a row are not looked at */

typedef struct {
  DPGSpan   text; /* without quotes and outer spaces */
  PetscBool numeric;
  PetscReal value;
} DPGCell;

typedef struct {
  PetscInt line;
  DPGSpan  text, comment; /* before and after a # */
  int      ncells;        /* up to the last that is not empty */
  int      nnumbers;
  DPGCell  cell[DPG_MAX_CELLS];
} DPGRow;

/* A place in the text. Copy it to look ahead. */
typedef struct {
  const char *next;
  PetscInt    line;      /* the one last read */
  char        separator; /* a space stands for any run of spaces and tabs */
} DPGCursor;

/* A cursor at the start, with the separator that makes the most sense of the text */
DPGCursor DPGCursorCreate(const DPGInput *input);
/* Reads the next line; false at the end. */
PetscBool DPGCursorNext(DPGCursor *cursor, DPGRow *row);
/* Splits a line into the cells of the row. */
void DPGRowSplit(DPGSpan line, char separator, DPGRow *row);
/* A line ">" */
PetscBool DPGRowIsBreak(const DPGRow *row);
/* A number, or what looks like a missing or mistyped one rather than a word */
PetscBool DPGCellLooksNumeric(const DPGCell *cell);

/* Each is the number of a column, or -1. */
typedef struct {
  int       x, y, z, curve;
  int       ncells;     /* that a row has; under a header, that it has at most */
  PetscBool has_header; /* which names x and y */
  PetscBool has_title;
  DPGCursor data;       /* before the first row of points */
  PetscInt  count_line; /* of a lone number just before the points, or 0 */
  PetscReal count;      /* that number */
} DPGColumns;

/* Finds the first row of points, and the columns from a header or else from the numbers. */
void DPGColumnsFind(const DPGInput *input, PetscBool curves, DPGColumns *columns);

/* Whether a point is two whole numbers, each large enough to count the points of a side */
PetscBool DPGAirfoilMayBeCounts(const DPGOutlinePoint *point);
/* Drops an airfoil's line of counts, and parts the two sides of one in Lednicer's order. */
PetscErrorCode DPGAirfoilArrange(const DPGInput *input, PetscBool has_title, PetscBool curves, DPGOutline *outline);
