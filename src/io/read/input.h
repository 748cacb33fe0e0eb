/* A file in memory, and the readers that work on it. Nothing here is collective, and mistakes are noted in the fault. */
#pragma once

#include "geometry/outline.h"

typedef struct {
  const char *name;
  char       *bytes; /* [size + 1] with a zero after the last */
  size_t      size;
  DPGFault   *fault;
} DPGInput;

/* The bytes from begin up to, but without, end */
typedef struct {
  const char *begin, *end;
} DPGSpan;

/* Reads the file input->name. Free input->bytes with PetscFree(), also after a fault. */
PetscErrorCode DPGInputLoad(DPGInput *input);
/* Turns UTF-16 and UTF-32 into UTF-8, and drops a byte-order mark. Other bytes stay as they are. */
PetscErrorCode DPGInputDecode(DPGInput *input);
/* Makes line ends, spaces and minus signs plain, or refuses what is not text. */
void DPGInputTidy(DPGInput *input);
/* Notes "file, line n: message", or "file: message" if the line is 0. */
void DPGInputRefuse(const DPGInput *input, PetscInt line, const char format[], ...) __attribute__((format(printf, 3, 4)));

/* Whether the span is a decimal number, with a point or a comma, and an exponent after E or D. Also reads nan and inf. */
PetscBool DPGSpanToReal(DPGSpan span, PetscReal *value);
/* Whether the span is one of the words, which are in lower case and each followed by a space, in any case */
PetscBool DPGSpanIsOneOf(DPGSpan span, const char words[]);
DPGSpan   DPGSpanTrim(DPGSpan span);

/* The start of a span, safe to print */
typedef struct {
  char text[64];
} DPGExcerpt;
DPGExcerpt DPGSpanExcerpt(DPGSpan span);

/* What the file is, such as "a DXF drawing", if its content shows a format that we do not read; NULL otherwise */
const char *DPGInputForeignFormat(const DPGInput *input);
/* The same from the end of its name, which is only a hint */
const char *DPGInputForeignExtension(const DPGInput *input);
PetscBool   DPGInputIsGmsh(const DPGInput *input);

/* The input is tidy text. The flag says whether the points are the vertices of curves, or only places. */
PetscErrorCode DPGInputReadPointList(const DPGInput *input, PetscBool curves, DPGOutline *outline);
PetscErrorCode DPGInputReadGmsh(const DPGInput *input, const char groups[], DPGOutline *outline);
/* Reads freshly loaded bytes in whichever format they have. */
PetscErrorCode DPGInputRead(DPGInput *input, PetscBool curves, const char groups[], DPGOutline *outline);

/* <ctype.h> would follow the caller's locale. */
static inline PetscBool DPGIsDigit(char c)
{
  return (PetscBool)(c >= '0' && c <= '9');
}

static inline PetscBool DPGIsLetter(char c)
{
  return (PetscBool)((c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'));
}

static inline PetscBool DPGIsSpace(char c)
{
  return (PetscBool)(c == ' ' || c == '\t' || c == '\n' || c == '\r');
}
