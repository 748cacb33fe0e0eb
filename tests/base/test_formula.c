#include "fields.h"
#include <string.h>

static PetscReal ValueOf(const char text[])
{
  DPGField  field = TestFormula(text);
  PetscReal value;

  assert_petsc(field.evaluate((PetscReal[]){3, 0.5}, (PetscReal[]){0.6, -0.8}, 7, &value, field.ctx));
  assert_string_equal(field.formula, text);
  assert_petsc(DPGFieldClear(&field));
  return value;
}

static void AssertMistake(const char text[], const char words[])
{
  DPGField field = {0};
  DPGFault fault = {0};

  assert_petsc(DPGFieldParse("-dpg_load", text, &field, &fault));
  if (!strstr(fault.message, words) || !strstr(fault.message, "-dpg_load")) fail_msg("'%.50s' gave \"%s\"", text, fault.message);
  assert_null(field.evaluate);
}

static void FormulasFollowMathematics(void **state)
{
  const struct {
    const char *text;
    PetscReal   value;
  } cases[] = {{"x+10*y+100*curve", 708},
               {"nx*ny", -0.48},
               {"pi", PETSC_PI},
               {"_pi", PETSC_PI},
               {"-x^2", -9},
               {"-2^2", -4},
               {"2^-x", 0.125},
               {"2^x^2", 512},
               {"1/2/x", 1.0 / 6},
               {"log(e^x)", 3},
               {"2e-1*.5E+1", 1},
               {"asinh(-1e10*x)", -log(6e10)},
               {"atanh(1e-20*x)", 3e-20},
               {"atan2(y, x)", atan2(0.5, 3)},
               {"x>=3 && y!=1 ? floor(y-1) : 5", -1},
               {"(x>0) == (y>0)", 1},
               {"max(x>1, y>1, 0)", 1},
               {" sqrt  (x\t+\n1) ", 2},
               {"hypot(x, 4)+pow(x, 2)", 14}};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++)
    assert_near(ValueOf(cases[i].text), cases[i].value, 3e-16 * fabs(cases[i].value));
}

static void DependenceIsKnown(void **state)
{
  const char *const texts[] = {"exp(pi)", "nx", "curve", "x", "0*nx+y"};

  for (int i = 0; i < 5; i++) {
    DPGField field = TestFormula(texts[i]);

    assert_int_equal(field.constant, i < 1);
    assert_int_equal(field.per_edge, i < 3);
    assert_petsc(DPGFieldClear(&field));
  }
}

static void MistakesAreNamed(void **state)
{
  const char *const cases[][2] = {{"0,5", "comma"},
                                  {"(0,5)*x", "comma"},
                                  {"x=2", "assignment"},
                                  {"x+=2", "assignment"},
                                  {"", "empty"},
                                  {" \t", "empty"},
                                  {"2*z", "name 'z'"},
                                  {"Sin(x)", "x y nx ny curve pi"},
                                  {"-1<x<1", "chained"},
                                  {"x**2", "x^2"},
                                  {"\xe2\x88\x92x", "ASCII"},
                                  {"\"x\"", "character '\"'"},
                                  {"x)", "')'"},
                                  {"sin(x", "arenthes"},
                                  {"2x", "\"x\""},
                                  {"1+", "end of"},
                                  {"sin(0,5)", "many"},
                                  {"x>0 ? 1", "else"},
                                  {"1e999", "1e999"}};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) AssertMistake(cases[i][0], cases[i][1]);
}

static void LongTextIsSafe(void **state)
{
  static char text[30002];

  for (size_t i = 0; i < 30001; i++) text[i] = i % 2 ? '+' : 'x';
  AssertMistake(text, "longer");
  text[4001] = 0;
  assert_near(ValueOf(text), 3 * 2001, 0);
  text[0] = '.';
  AssertMistake(text, "position");
  memset(text, '(', 1000);
  AssertMistake(text, "nested");
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(FormulasFollowMathematics), cmocka_unit_test(DependenceIsKnown),
                                     cmocka_unit_test(MistakesAreNamed), cmocka_unit_test(LongTextIsSafe)};

  return TEST_MAIN(tests);
}
