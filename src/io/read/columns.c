/* Where the points of a table start, and which columns hold them. What could be read in two ways is refused. */
#include "io/read/table.h"

#define HEADER_ADVICE "name the columns in a header line, such as \"index x y\", \"x y z\" or \"curve x y\""

typedef enum { X, Y, Z, CURVE, INDEX, NROLES } Role;

typedef struct {
  PetscInt  line;           /* 0 if there is no header */
  int       column[NROLES]; /* -1 for a role that no column has */
  int       ncells;
  PetscBool twice; /* x or y could be either of two columns */
  PetscBool pure;  /* every name has a role, so this is no title that happens to hold an x and a y */
} Header;

/* How well a heading names a role: 3 for "x", 2 for "x (mm)" or "x/c", 1 for "Position X", or 0 */
static int Match(DPGSpan heading, Role role)
{
  static const char *const names[] = {"x xcoord xcoordinate xpos posx coordx easting lon longitude points:0 ",
                                      "y ycoord ycoordinate ypos posy coordy northing lat latitude points:1 ",
                                      "z zcoord zcoordinate zpos posz coordz points:2 ", "curve curveid polyline polygon contour ",
                                      "index idx i n no nr id node point vertex "};

  if (DPGSpanIsOneOf(heading, names[role])) return 3;
  for (const char *p = heading.begin; p < heading.end; p++) {
    const char *const word = p;

    while (p < heading.end && DPGIsLetter(*p)) p++;
    if (role == CURVE && word == heading.begin && DPGSpanIsOneOf((DPGSpan){word, p}, names[role])) {
      /* "curve id" names a curve, but "curve length" does not. */
      while (p < heading.end && !DPGIsLetter(*p)) p++;
      return DPGSpanIsOneOf((DPGSpan){p, heading.end}, " id no no. nr number index name ") ? 2 : 0;
    }
    if (role <= Z && DPGSpanIsOneOf((DPGSpan){word, p}, names[role])) return word == heading.begin ? 2 : 1;
    if (p == heading.end) break;
  }
  return 0;
}

static Header ReadHeader(const DPGRow *row, char separator)
{
  Header header       = {.line = row->line, .column = {-1, -1, -1, -1, -1}, .pure = PETSC_TRUE};
  int    best[NROLES] = {0}, ties[NROLES] = {0};

  for (int i = 0; i < row->ncells; i++) {
    const DPGSpan heading = row->cell[i].text;
    PetscBool     known   = PETSC_FALSE;

    /* Between spaces, a unit in brackets or a leading comment sign heads no column. */
    if (separator == ' ' && (*heading.begin == '(' || *heading.begin == '[' || DPGSpanIsOneOf(heading, "% // ! "))) continue;
    for (int role = X; role < NROLES; role++) {
      const int match = Match(heading, (Role)role);

      if (match) known = PETSC_TRUE;
      if (!match || match < best[role]) continue;
      ties[role]          = match == best[role];
      best[role]          = match;
      header.column[role] = header.ncells;
    }
    if (!known && heading.begin < heading.end) header.pure = PETSC_FALSE;
    header.ncells++;
  }
  /* A section in the plane of x and z */
  if (header.column[Y] < 0) {
    header.column[Y] = header.column[Z];
    header.column[Z] = -1;
  }
  header.twice = (PetscBool)(ties[X] || ties[Y]);
  return header;
}

static PetscBool NamesBoth(const Header *header)
{
  return (PetscBool)(header->line && header->column[X] >= 0 && header->column[Y] >= 0 && header->column[X] != header->column[Y]);
}

/* A header that was typed by hand may have other separators than the rows. */
static Header ReadHeaderLine(DPGSpan text, PetscInt line, char separator)
{
  DPGRow row = {.line = line};

  DPGRowSplit(text, separator, &row);

  const Header header = ReadHeader(&row, separator);
  for (const char *other = ",; "; *other && !NamesBoth(&header); other++) {
    DPGRowSplit(text, *other, &row);

    const Header retry = ReadHeader(&row, *other);
    if (NamesBoth(&retry) && retry.pure) return retry;
  }
  return header;
}

/* Skips to the next row with two numbers; false if there is none. */
static PetscBool NextNumbers(DPGCursor *cursor, DPGRow *row)
{
  while (DPGCursorNext(cursor, row)) {
    if (row->nnumbers >= 2 && !DPGRowIsBreak(row)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscBool HasDigit(DPGSpan span)
{
  while (span.begin < span.end && !DPGIsDigit(*span.begin)) span.begin++;
  return (PetscBool)(span.begin < span.end);
}

/* Tells a row of points, even a damaged one, from a title such as "NACA 63 215". The cursor stands after the row. */
static PetscBool IsData(const DPGRow *row, DPGCursor cursor, const Header *header)
{
  DPGRow next;
  int    nlooks = 0, nfilled = 0;

  for (int i = 0; i < row->ncells; i++) {
    nlooks += DPGCellLooksNumeric(&row->cell[i]) ? 1 : 0;
    nfilled += row->cell[i].text.begin < row->cell[i].text.end ? 1 : 0;
  }
  if (!row->nnumbers) return (PetscBool)(nlooks >= 2 && nlooks == nfilled && HasDigit(row->text));
  if (nlooks == nfilled || (row->cell[0].numeric && row->cell[1].numeric)) return PETSC_TRUE;
  if (NamesBoth(header) && (header->pure || header->ncells == row->ncells) && nfilled > 1) return PETSC_TRUE;
  if (!NextNumbers(&cursor, &next)) return (PetscBool)(row->nnumbers >= 2);
  if (next.ncells != row->ncells) return PETSC_FALSE;
  /* A word and a number are more often a title than a damaged point, unless a fraction or a zero comes first. */
  if (row->nnumbers < 2 && next.nnumbers == next.ncells) {
    return (PetscBool)(row->cell[0].numeric && (row->cell[0].value < 2 || row->cell[0].value != floor(row->cell[0].value)));
  }
  for (int i = 0; i < row->ncells; i++) {
    if (row->cell[i].numeric && !next.cell[i].numeric) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* ",0,1", which pandas writes over columns without names */
static PetscBool IsNumberedHeader(const DPGRow *row)
{
  if (row->ncells < 3 || row->cell[0].text.begin < row->cell[0].text.end) return PETSC_FALSE;
  for (int i = 1; i < row->ncells; i++) {
    if (row->cell[i].text.end - row->cell[i].text.begin != 1 || *row->cell[i].text.begin != '0' + i - 1) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

static PetscBool IsCount(const DPGRow *row)
{
  return (PetscBool)(row->ncells == 1 && row->nnumbers == 1 && row->cell[0].value >= 1 && row->cell[0].value == floor(row->cell[0].value));
}

/* Reads titles, headers and comments, up to and with the first row of points. */
static PetscBool ReadPreamble(const DPGInput *input, DPGColumns *columns, Header *header, Header *commented, DPGRow *row)
{
  DPGCursor cursor = DPGCursorCreate(input);

  for (columns->data = cursor; DPGCursorNext(&cursor, row); columns->data = cursor) {
    if (!row->ncells && row->comment.begin) {
      const Header candidate = ReadHeaderLine(row->comment, row->line, cursor.separator);

      if (NamesBoth(&candidate)) *commented = candidate;
    } else if (!row->ncells || DPGRowIsBreak(row) || IsNumberedHeader(row)) {
      continue;
    } else if (IsCount(row) && !columns->count_line) {
      columns->count_line = row->line;
      columns->count      = row->cell[0].value;
    } else if (IsData(row, cursor, header)) {
      return PETSC_TRUE;
    } else {
      const Header candidate = ReadHeaderLine(row->text, row->line, cursor.separator);

      if (NamesBoth(&candidate) || !NamesBoth(header)) *header = candidate;
      columns->has_title = PETSC_TRUE;
    }
  }
  return PETSC_FALSE;
}

/* What the numbers of a table without a header say about its first and last columns */
typedef struct {
  PetscInt  nrows;
  PetscBool counts;   /* the first runs 0, 1, 2, ... or 1, 2, 3, ..., perhaps anew for each curve */
  PetscBool whole;    /* and is written without a decimal point */
  PetscBool monotone; /* the second only rises or only falls */
  PetscInt  nonzero;  /* the first line on which the last is not zero, or 0 */
} Trends;

static Trends FindTrends(DPGCursor cursor, int first, int second, int last)
{
  Trends    trends = {.counts = PETSC_TRUE, .whole = PETSC_TRUE};
  PetscReal base = 0, index = 0, value = 0, largest = 0, height = 0;
  PetscInt  rises = 0, falls = 0, steps = 0;
  DPGRow    row;

  while (NextNumbers(&cursor, &row)) {
    if (row.ncells <= last || !row.cell[first].numeric || !row.cell[second].numeric || !row.cell[last].numeric) continue;
    if (isnan(row.cell[second].value)) continue;

    const DPGCell *cell = &row.cell[first];
    if (!trends.nrows++) base = cell->value;
    else {
      /* A row "nan nan" may have taken a number. */
      if (cell->value == index + 1) steps++;
      else if (cell->value != base && cell->value != index + 2) trends.counts = PETSC_FALSE;
      rises += row.cell[second].value > value ? 1 : 0;
      falls += row.cell[second].value < value ? 1 : 0;
    }
    for (const char *p = cell->text.begin; p < cell->text.end; p++) trends.whole = (PetscBool)(trends.whole && DPGIsDigit(*p));
    index   = cell->value;
    value   = row.cell[second].value;
    largest = fmax(largest, fabs(value));
    if (fabs(row.cell[last].value) > height) {
      height         = fabs(row.cell[last].value);
      trends.nonzero = row.line;
    }
  }
  if (height <= 1e-12 * largest) trends.nonzero = 0;
  trends.counts   = (PetscBool)(trends.counts && (base == 0 || base == 1) && 2 * steps >= trends.nrows - 1);
  trends.monotone = (PetscBool)(rises == trends.nrows - 1 || falls == trends.nrows - 1);
  return trends;
}

/* Three columns are x y z with z zero, or index x y. Four are index x y z. */
static void ChooseAmongMany(const DPGInput *input, PetscBool curves, PetscInt line, int n, const int column[], DPGColumns *columns)
{
  const Trends    trends  = FindTrends(columns->data, column[0], column[1], column[n - 1]);
  const PetscBool indexed = (PetscBool)(trends.counts && (n == 4 || trends.nonzero));

  if (n > 4 || (n == 4 && !indexed)) {
    DPGInputRefuse(input, line, "a row has %d numbers, and it is not clear which are x and y; %s" HEADER_ADVICE, n,
                   columns->data.separator == ',' ? "with decimal commas, separate the cells by semicolons; otherwise " : "");
  } else if (!indexed && trends.nonzero) {
    DPGInputRefuse(
        input, trends.nonzero,
        "of three columns, the last is not a z of zero and the first is not an index; the points must lie in a plane; " HEADER_ADVICE);
  } else if (!indexed && trends.counts && trends.whole && trends.nrows > 1 && (trends.monotone || !curves)) {
    DPGInputRefuse(input, line, "the three columns are ambiguous: they may be an index, x and y, or x, y and z; " HEADER_ADVICE);
  }
  columns->x = column[indexed ? 1 : 0];
  columns->y = column[indexed ? 2 : 1];
  if (n == 4 || !indexed) columns->z = column[n - 1];
}

/* Without names for x and y, they are among the columns of numbers that have no other name. */
static void InferColumns(const DPGInput *input, PetscBool curves, const Header *header, const DPGRow *row, DPGColumns *columns)
{
  const PetscBool named  = (PetscBool)(header->line && header->ncells == row->ncells && columns->data.separator != ' ');
  DPGCursor       cursor = columns->data;
  DPGRow          next;
  int             column[DPG_MAX_CELLS], n = 0;

  /* The second row shows which columns hold numbers, should the first have a gap. */
  const PetscBool more = (PetscBool)(DPGCursorNext(&cursor, &next) && NextNumbers(&cursor, &next));

  if (named) columns->curve = header->column[CURVE];
  for (int i = 0; i < row->ncells; i++) {
    if (named && (i == header->column[CURVE] || i == header->column[INDEX])) continue;
    if (row->cell[i].numeric || (more && i < next.ncells ? next.cell[i].numeric : DPGCellLooksNumeric(&row->cell[i]))) column[n++] = i;
  }
  columns->ncells = row->ncells;
  if (n < 2) {
    DPGInputRefuse(input, row->line, "a point needs two numbers, x and y, but the line reads \"%s\"", DPGSpanExcerpt(row->text).text);
  } else if (n == 2) {
    const PetscBool swapped = (PetscBool)(named && (header->column[X] == column[1] || header->column[Y] == column[0]));

    columns->x = column[swapped ? 1 : 0];
    columns->y = column[swapped ? 0 : 1];
  } else ChooseAmongMany(input, curves, row->line, n, column, columns);
}

static void ApplyHeader(const DPGInput *input, const Header *header, const DPGRow *row, DPGColumns *columns)
{
  int shift = 0;

  /* R and pandas leave the index without a name. */
  if (row->ncells == header->ncells + 1) {
    const Trends trends = FindTrends(columns->data, 0, 1, header->ncells);

    if (trends.counts && trends.whole && (trends.nonzero || header->column[Z] >= 0)) shift = 1;
  }
  if (header->twice) DPGInputRefuse(input, header->line, "the header has more than one column that could be x or y; call just two x and y");
  columns->x          = header->column[X] + shift;
  columns->y          = header->column[Y] + shift;
  columns->z          = header->column[Z] < 0 ? -1 : header->column[Z] + shift;
  columns->curve      = header->column[CURVE] < 0 ? -1 : header->column[CURVE] + shift;
  columns->ncells     = header->ncells + shift;
  columns->has_header = PETSC_TRUE;
}

static void RefuseWithoutPoints(const DPGInput *input)
{
  DPGCursor cursor = {input->bytes, 0, ' '};
  DPGRow    row;

  while (DPGCursorNext(&cursor, &row)) {
    if (!HasDigit(row.text)) continue;
    DPGInputRefuse(input, row.line, "the file holds no points: each needs a line with two numbers, x and y, unlike \"%s\"",
                   DPGSpanExcerpt(row.text).text);
    return;
  }
  DPGInputRefuse(input, 0, "the file is empty of points: it has no line with two numbers, x and y");
}

void DPGColumnsFind(const DPGInput *input, PetscBool curves, DPGColumns *columns)
{
  Header header = {0}, commented = {0};
  DPGRow row;

  *columns = (DPGColumns){.x = -1, .y = -1, .z = -1, .curve = -1};
  if (!ReadPreamble(input, columns, &header, &commented, &row)) {
    RefuseWithoutPoints(input);
  } else if (NamesBoth(&header) && (header.ncells == row.ncells || header.pure || columns->data.separator != ' ')) {
    ApplyHeader(input, &header, &row, columns);
  } else if (NamesBoth(&commented) && commented.ncells == row.ncells) {
    ApplyHeader(input, &commented, &row, columns);
  } else if (NamesBoth(&header) && header.column[Y] < header.column[X]) {
    DPGInputRefuse(input, header.line,
                   "the line names y before x, but does not fit the columns; write \"y x\" if it is a header, or remove it");
  } else InferColumns(input, curves, &header, &row, columns);
}
