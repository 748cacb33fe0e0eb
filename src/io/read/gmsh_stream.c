#include "io/read/gmsh_stream.h"
#include <errno.h>
#include <limits.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

void DPGGmshDamaged(const DPGGmshStream *stream, const char cause[])
{
  PetscInt line = stream->any_binary ? 0 : 1;

  if (!DPGGmshGood(stream)) return;
  for (const char *p = stream->input->bytes; line && p + 1 < stream->next; p++) line += *p == '\n' ? 1 : 0;
  DPGInputRefuse(stream->input, line, "the Gmsh file is cut off or damaged in $%s: %s", DPGSpanExcerpt(stream->section).text, cause);
}

DPGSpan DPGGmshWord(DPGGmshStream *stream)
{
  while (stream->next < stream->end && DPGIsSpace(*stream->next)) stream->next++;

  const char *const begin = stream->next;
  while (stream->next < stream->end && !DPGIsSpace(*stream->next)) stream->next++;
  return (DPGSpan){begin, stream->next};
}

DPGSpan DPGGmshRestOfLine(DPGGmshStream *stream)
{
  const char *const begin = stream->next;

  while (stream->next < stream->end && *stream->next != '\n' && *stream->next != '\r') stream->next++;

  const DPGSpan rest = DPGSpanTrim((DPGSpan){begin, stream->next});
  if (stream->next < stream->end && *stream->next == '\r') stream->next++;
  if (stream->next < stream->end && *stream->next == '\n') stream->next++;
  return rest;
}

static void ReadBytes(DPGGmshStream *stream, size_t width, void *value)
{
  if ((size_t)(stream->end - stream->next) < width) DPGGmshDamaged(stream, "it ends too early");
  if (!DPGGmshGood(stream)) return;
  for (size_t i = 0; i < width; i++) ((char *)value)[i] = stream->next[stream->swapped ? width - 1 - i : i];
  stream->next += width;
}

static void RefuseWord(const DPGGmshStream *stream, DPGSpan word, const char wanted[])
{
  char cause[160];

  (void)snprintf(cause, sizeof(cause), "\"%s\" stands where %s belongs", DPGSpanExcerpt(word).text, wanted);
  DPGGmshDamaged(stream, word.begin == word.end ? "it ends too early" : cause);
}

static PetscInt64 ReadInteger(DPGGmshStream *stream, size_t width)
{
  int32_t narrow = 0;
  int64_t wide   = 0;
  char   *end;

  if (!DPGGmshGood(stream)) return 0;
  if (stream->binary) {
    ReadBytes(stream, width, width == sizeof(narrow) ? (void *)&narrow : (void *)&wide);
    return width == sizeof(narrow) ? narrow : wide;
  }
  const DPGSpan word = DPGGmshWord(stream);

  errno = 0;
  wide  = strtoll(word.begin, &end, 10);
  if (word.begin == word.end || end != word.end || errno) RefuseWord(stream, word, "a whole number");
  return DPGGmshGood(stream) ? wide : 0;
}

int DPGGmshInt(DPGGmshStream *stream)
{
  const PetscInt64 value = ReadInteger(stream, sizeof(int32_t));

  if (value > INT_MAX || value < -INT_MAX) DPGGmshDamaged(stream, "a whole number is out of range");
  return DPGGmshGood(stream) ? (int)value : 0;
}

PetscInt64 DPGGmshTag(DPGGmshStream *stream)
{
  return ReadInteger(stream, stream->size_width);
}

PetscReal DPGGmshReal(DPGGmshStream *stream)
{
  PetscReal value = 0;

  if (stream->binary) ReadBytes(stream, sizeof(value), &value);
  else if (DPGGmshGood(stream)) {
    const DPGSpan word = DPGGmshWord(stream);

    if (!DPGSpanToReal(word, &value)) RefuseWord(stream, word, "a number");
  }
  return value;
}

size_t DPGGmshCount(DPGGmshStream *stream, PetscInt64 count, size_t values)
{
  /* A value takes at least a digit and a space. */
  if (count < 0 || (uint64_t)count > (size_t)(stream->end - stream->next) / (2 * values)) {
    DPGGmshDamaged(stream, "a count promises more than the rest of the file holds");
  }
  return DPGGmshGood(stream) ? (size_t)count : 0;
}
