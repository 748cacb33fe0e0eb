/* Splits lines into cells, and finds out what separates them. */
#include "io/read/table.h"
#include <string.h>

enum { SAMPLED_LINES = 500 };

static PetscBool Separates(char c, char separator)
{
  return (PetscBool)(c == separator || (separator == ' ' && c == '\t'));
}

/* A # starts a comment, except in a spreadsheet's error value and in a heading such as "Point #". */
static PetscBool StartsComment(const char *p, DPGSpan line, char separator)
{
  const char *end = p + 1;

  if (*p != '#') return PETSC_FALSE;
  if (p > line.begin && end < line.end && *end == separator && separator != ' ' && DPGIsLetter(*line.begin)) return PETSC_FALSE;
  while (end < line.end && !Separates(*end, separator) && *end != ' ') end++;
  if (DPGSpanIsOneOf((DPGSpan){p, end}, "#n/a #div/0! #value! #ref! #num! #name? #null! #nv #wert! #zahl! #bezug! ")) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* The closing quote of a cell that opens with one at p, or NULL. A doubled quote is part of the text. */
static const char *ClosingQuote(const char *p, const char *end)
{
  if (p == end || (*p != '"' && *p != '\'')) return NULL;
  for (const char *q = p + 1; q < end; q++) {
    if (*q != *p) continue;
    if (q + 1 == end || q[1] != *p) return q;
    q++;
  }
  return NULL;
}

/* Reads the cell at p, and returns where it ends: at a separator, a comment or the end of the line. */
static const char *ReadCell(const char *p, DPGSpan line, char separator, DPGCell *cell)
{
  const char *const quote = ClosingQuote(p, line.end);
  const char       *end   = quote ? quote : p;

  while (end < line.end && !Separates(*end, separator) && !StartsComment(end, line, separator)) end++;
  cell->text = DPGSpanTrim((DPGSpan){p, end});
  if (quote && cell->text.end == quote + 1) cell->text = DPGSpanTrim((DPGSpan){p + 1, quote});
  cell->numeric = DPGSpanToReal(cell->text, &cell->value);
  return end;
}

void DPGRowSplit(DPGSpan line, char separator, DPGRow *row)
{
  const char *p = line.begin;

  row->ncells = row->nnumbers = 0;
  for (int i = 0; i < DPG_MAX_CELLS; i++) {
    while (p < line.end && (*p == ' ' || (*p == '\t' && separator != '\t'))) p++;
    p = ReadCell(p, line, separator, &row->cell[i]);
    if (row->cell[i].text.begin < row->cell[i].text.end) row->ncells = i + 1;
    if (row->cell[i].numeric) row->nnumbers++;
    if (p == line.end || *p == '#') break;
    p++;
  }
  row->text    = DPGSpanTrim((DPGSpan){line.begin, p});
  row->comment = p < line.end && *p == '#' ? (DPGSpan){p + 1, line.end} : (DPGSpan){NULL, NULL};
}

PetscBool DPGCursorNext(DPGCursor *cursor, DPGRow *row)
{
  const DPGSpan line = {cursor->next, cursor->next + strcspn(cursor->next, "\n")};

  if (!*line.begin) return PETSC_FALSE;
  cursor->next = *line.end ? line.end + 1 : line.end;
  row->line    = ++cursor->line;
  DPGRowSplit(line, cursor->separator, row);
  return PETSC_TRUE;
}

PetscBool DPGRowIsBreak(const DPGRow *row)
{
  return (PetscBool)(row->ncells && *row->cell[0].text.begin == '>' && (row->text.begin[0] == '>' || row->ncells == 1));
}

PetscBool DPGCellLooksNumeric(const DPGCell *cell)
{
  const DPGSpan text  = cell->text;
  PetscBool     digit = PETSC_FALSE, mark = PETSC_FALSE, letter = PETSC_FALSE;

  if (cell->numeric) return PETSC_TRUE;
  if (text.begin == text.end) return PETSC_FALSE;
  if (DPGSpanIsOneOf(text, "na n/a n.a. null none nil missing - -- ? ") || *text.begin == '#' || *text.begin == '*') return PETSC_TRUE;
  for (const char *p = text.begin; p < text.end; p++) {
    if (DPGIsDigit(*p) || (text.end - p > 2 && p[0] == '\xEF' && p[1] == '\xBC' && (p[2] & 0xF0) == 0x90))
      digit = PETSC_TRUE;              /* or full-width */
    if (*p == ':') return PETSC_FALSE; /* a time of day */
    if (DPGIsLetter(*p) && !digit) letter = PETSC_TRUE;
    if (*p == '.' && p + 1 < text.end && DPGIsDigit(p[1])) mark = PETSC_TRUE;
  }
  return (PetscBool)(digit && (mark || !letter));
}

/* Numbers speak for a separator, and other cells against it: "0,5 1,5" is two numbers, not 0, "5 1" and 5. */
static int Score(DPGCursor cursor)
{
  DPGRow row;
  int    score = 0;

  for (int sampled = 0; sampled < SAMPLED_LINES && DPGCursorNext(&cursor, &row);) {
    if (row.nnumbers >= 2) score += PetscMax(1, 2 * row.nnumbers - (row.ncells - row.nnumbers));
    if (row.ncells) sampled++;
  }
  return score;
}

DPGCursor DPGCursorCreate(const DPGInput *input)
{
  DPGCursor best       = {input->bytes, 0, ' '};
  int       best_score = 0;

  for (const char *separator = ";\t, |"; *separator; separator++) {
    const DPGCursor cursor = {input->bytes, 0, *separator};
    const int       score  = Score(cursor);

    if (score <= best_score) continue;
    best       = cursor;
    best_score = score;
  }
  return best;
}
