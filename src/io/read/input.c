/* From a file to plain text, and from pieces of text to numbers. */
#include "io/read/input.h"
#include <errno.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

void DPGInputRefuse(const DPGInput *input, PetscInt line, const char format[], ...)
{
  char    cause[sizeof(input->fault->message)];
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(cause, sizeof(cause), format, arguments);
  va_end(arguments);
  if (line) DPGFaultNote(input->fault, "%.500s, line %" PetscInt_FMT ": %s", input->name, line, cause);
  else DPGFaultNote(input->fault, "%.500s: %s", input->name, cause);
}

/* The size is only a first guess, as the file may be a pipe. */
static PetscErrorCode ReadAll(DPGInput *input, FILE *file, size_t size)
{
  PetscFunctionBegin;
  for (size_t capacity = size + 4096; !feof(file) && !ferror(file); capacity *= 2) {
    char *larger;

    PetscCall(PetscMalloc1(capacity + 1, &larger));
    PetscCall(PetscArraycpy(larger, input->bytes, input->size));
    PetscCall(PetscFree(input->bytes));
    input->bytes = larger;
    input->size += fread(input->bytes + input->size, 1, capacity - input->size, file);
    input->bytes[input->size] = 0;
  }
  if (ferror(file)) DPGInputRefuse(input, 0, "cannot read the file: %s", strerror(errno));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGInputLoad(DPGInput *input)
{
  FILE       *file = fopen(input->name, "rb");
  struct stat status;

  PetscFunctionBegin;
  if (!file || fstat(fileno(file), &status)) DPGInputRefuse(input, 0, "cannot open the file: %s", strerror(errno));
  else if (S_ISDIR(status.st_mode)) DPGInputRefuse(input, 0, "this is a directory, not a file");
  else if (S_ISCHR(status.st_mode) || S_ISBLK(status.st_mode)) DPGInputRefuse(input, 0, "this is a device, not a file");
  else if (status.st_size >= PETSC_MAX_INT) DPGInputRefuse(input, 0, "a file of 2 GB or more needs a PETSc with 64-bit indices");
  else PetscCall(ReadAll(input, file, (size_t)status.st_size));
  if (file) (void)fclose(file);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static uint32_t CodeUnit(const char *bytes, size_t width, PetscBool big_endian)
{
  uint32_t unit = 0;

  for (size_t i = 0; i < width; i++) unit = unit << 8 | (unsigned char)bytes[big_endian ? i : width - 1 - i];
  return unit;
}

/* Wide text starts with a byte-order mark, or else with a few plain characters. */
static PetscBool IsWide(const DPGInput *input, size_t width, PetscBool big_endian)
{
  if (input->size >= width && CodeUnit(input->bytes, width, big_endian) == 0xFEFF) return PETSC_TRUE;
  for (size_t i = 0; i < 3; i++) {
    const uint32_t unit = (i + 1) * width <= input->size ? CodeUnit(input->bytes + i * width, width, big_endian) : 0;

    if (unit < '\t' || unit > 0xFF) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* Characters beyond 16 bits can only be part of a title or a label, and become question marks. */
static PetscErrorCode Narrow(DPGInput *input, size_t width, PetscBool big_endian)
{
  unsigned char *text;
  size_t         n = 0;

  PetscFunctionBegin;
  if (input->size % width) DPGInputRefuse(input, 0, "the file is cut off within a UTF-%d character, or is binary", 8 * (int)width);
  PetscCall(PetscMalloc1(3 * (input->size / width) + 1, &text));
  for (size_t i = 0; i + width <= input->size; i += width) {
    uint32_t unit = CodeUnit(input->bytes + i, width, big_endian);

    if (unit > 0xFFFF || (unit >= 0xD800 && unit < 0xE000)) unit = '?';
    if (unit >= 0x800) {
      text[n++] = (unsigned char)(0xE0 | unit >> 12);
      text[n++] = (unsigned char)(0x80 | (unit >> 6 & 0x3F));
    } else if (unit >= 0x80) text[n++] = (unsigned char)(0xC0 | unit >> 6);
    text[n++] = (unsigned char)(unit < 0x80 ? unit : 0x80 | (unit & 0x3F));
  }
  text[n] = 0;
  PetscCall(PetscFree(input->bytes));
  input->bytes = (char *)text;
  input->size  = n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DPGInputDecode(DPGInput *input)
{
  PetscFunctionBegin;
  for (int form = 0; form < 4; form++) {
    const size_t    width      = form < 2 ? 4 : 2;
    const PetscBool big_endian = (PetscBool)(form % 2);

    if (!IsWide(input, width, big_endian)) continue;
    PetscCall(Narrow(input, width, big_endian));
    break;
  }
  if (strncmp(input->bytes, "\xEF\xBB\xBF", 3) == 0) {
    input->size -= 3;
    memmove(input->bytes, input->bytes + 3, input->size + 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Returns how many bytes at the text have a plain form, and that form, which is 0 if they stand for nothing. */
static size_t PlainForm(const char *text, PetscBool within_character, char *plain)
{
  static const struct {
    const char *fancy;
    char        plain;
  } forms[] = {
      {"\r\r\n", '\n'},      {"\r\n", '\n'},        {"\r", '\n'},           {"\f", ' '},
      {"\v", ' '},           {"\xC2\x85", '\n'},    {"\xE2\x80\xA8", '\n'}, /* the next-line and line-separator characters */
      {"\xC2\xA0", ' '},     {"\xA0", ' '},                                 /* no-break space, in UTF-8 and in the legacy code pages */
      {"\xE2\x80\xAF", ' '}, {"\xE2\x80\x89", ' '}, {"\xE3\x80\x80", ' '},  /* narrow, thin and ideographic spaces */
      {"\xE2\x88\x92", '-'}, {"\xE2\x80\x93", '-'},                         /* minus sign and en dash */
      {"\xEF\xBB\xBF", 0},   {"\xE2\x80\x8B", 0},                           /* byte-order mark and zero-width space */
  };

  if (within_character && *text == '\xA0') return 0;
  for (size_t i = 0; i < sizeof(forms) / sizeof(forms[0]); i++) {
    if (*text != forms[i].fancy[0] || strncmp(text, forms[i].fancy, strlen(forms[i].fancy)) != 0) continue;
    *plain = forms[i].plain;
    return strlen(forms[i].fancy);
  }
  return 0;
}

void DPGInputTidy(DPGInput *input)
{
  char    *text = input->bytes;
  size_t   n    = 0;
  PetscInt line = 1;

  if (input->size && text[input->size - 1] == '\x1A') text[--input->size] = 0; /* the end-of-file mark of DOS */
  for (size_t i = 0; i < input->size;) {
    const unsigned char byte  = (unsigned char)text[i];
    char                plain = text[i];
    const size_t        fancy = byte < ' ' || byte > '~' ? PlainForm(text + i, (PetscBool)(n && (text[n - 1] & 0x80)), &plain) : 0;

    if (!fancy && byte < ' ' && !DPGIsSpace(plain)) {
      DPGInputRefuse(input, line, "the file is binary or damaged, not a text of points: it holds the byte 0x%02X", byte);
      break;
    }
    if (plain == '\n') line++;
    if (plain) text[n++] = plain;
    i += fancy ? fancy : 1;
  }
  text[n]     = 0;
  input->size = n;
}

DPGSpan DPGSpanTrim(DPGSpan span)
{
  while (span.begin < span.end && DPGIsSpace(*span.begin)) span.begin++;
  while (span.begin < span.end && DPGIsSpace(span.end[-1])) span.end--;
  return span;
}

PetscBool DPGSpanIsOneOf(DPGSpan span, const char words[])
{
  const size_t length = (size_t)(span.end - span.begin);

  for (const char *end = strchr(words, ' '); end; words = end + 1, end = strchr(words, ' ')) {
    if ((size_t)(end - words) == length && strncasecmp(words, span.begin, length) == 0) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static const char *SkipSign(const char *p, const char *end)
{
  return p < end && (*p == '+' || *p == '-') ? p + 1 : p;
}

static const char *SkipDigits(const char *p, const char *end)
{
  while (p < end && DPGIsDigit(*p)) p++;
  return p;
}

PetscBool DPGSpanToReal(DPGSpan span, PetscReal *value)
{
  const char *const end = span.end, *const digits = SkipSign(span.begin, end);
  const char  *p      = SkipDigits(digits, end);
  const size_t length = (size_t)(end - span.begin);
  char         copy[400]; /* holds any double printed with %f */

  if (length >= sizeof(copy)) return PETSC_FALSE;
  memcpy(copy, span.begin, length);
  copy[length] = 0;
  if (p > digits || !DPGSpanIsOneOf((DPGSpan){digits, end}, "nan inf infinity ")) {
    if (p < end && (*p == '.' || *p == ',')) {
      const char *const mark = p;

      p = SkipDigits(mark + 1, end);
      if (p == mark + 1 && (mark == digits || *mark == ',')) return PETSC_FALSE;
      copy[mark - span.begin] = '.';
    }
    if (p == digits) return PETSC_FALSE;
    if (p < end && (*p == 'e' || *p == 'E' || *p == 'd' || *p == 'D')) {
      const char *const exponent = SkipSign(p + 1, end);

      copy[p - span.begin] = 'e';
      p                    = SkipDigits(exponent, end);
      if (p == exponent) return PETSC_FALSE;
    }
    if (p != end) return PETSC_FALSE;
  }
  *value = strtod(copy, NULL);
  return PETSC_TRUE;
}

DPGExcerpt DPGSpanExcerpt(DPGSpan span)
{
  DPGExcerpt   excerpt = {""};
  const size_t length = (size_t)(span.end - span.begin), shown = PetscMin(length, sizeof(excerpt.text) - 4);

  for (size_t i = 0; i < shown; i++) {
    const char c = span.begin[i];

    excerpt.text[i] = (char)(DPGIsSpace(c) ? ' ' : (c >= ' ' && c <= '~' ? c : '?'));
  }
  if (shown < length) memcpy(excerpt.text + shown, "...", 4);
  return excerpt;
}
