/* Evaluates formulas over named figures, by precedence climbing. */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/value.h"
#include "ui/session/figures.h"

enum { MAX_DEPTH = 64 };

typedef struct {
    const char *formula, *at;
    FigureLookup *lookup;
    void *context;
    Error *error;
    unsigned depth;
} FormulaParser;

typedef struct {
    const char *text;
    char code;
    int precedence;
} FormulaOperator;

/* A longer symbol comes before any that is its beginning. */
static const FormulaOperator operators[] = {
    {"||", '|', 1}, {"&&", '&', 2}, {"==", '=', 3}, {"!=", '!', 3}, {"<=", '[', 3}, {">=", ']', 3},
    {"<", '<', 3},  {">", '>', 3},  {"+", '+', 4},  {"-", '-', 4},  {"*", '*', 5},  {"/", '/', 5},
};
enum { UNARY_PRECEDENCE = 6 };

static double apply(char code, double a, double b)
{
    switch (code) {
    case '|':
        return a != 0 || b != 0;
    case '&':
        return a != 0 && b != 0;
    case '=':
        return a == b;
    case '!':
        return a != b;
    case '[':
        return a <= b;
    case ']':
        return a >= b;
    case '<':
        return a < b;
    case '>':
        return a > b;
    case '+':
        return a + b;
    case '-':
        return a - b;
    case '*':
        return a * b;
    default:
        return b != 0 ? a / b : 0;
    }
}

static bool accept(FormulaParser *parser, const char *text)
{
    parser->at += strspn(parser->at, " \t");
    if (!string_starts_with(parser->at, text))
        return false;
    parser->at += strlen(text);
    return true;
}

static bool expected(const FormulaParser *parser, const char *what)
{
    if (!*parser->at)
        return error_set(parser->error, "expected %s at the end of `%s`", what, parser->formula);
    return error_set(parser->error, "expected %s at `%s`", what, parser->at);
}

static bool parse_above(FormulaParser *parser, int precedence, double *value);

static bool parse_group(FormulaParser *parser, double *value)
{
    return parse_above(parser, 0, value) && (accept(parser, ")") || expected(parser, "`)`"));
}

static bool parse_word(FormulaParser *parser, double *value)
{
    size_t length = 0;
    while (isalnum((unsigned char)parser->at[length]) || parser->at[length] == '_' ||
           parser->at[length] == '.')
        length++;
    if (!length)
        return expected(parser, "a number or a name");
    char *word = value_trim(parser->at, length);
    bool known;
    if (isdigit((unsigned char)word[0]) || word[0] == '.') {
        Faults faults = {0};
        value_real(word, "", 0, 1e300, value, &faults);
        known = faults_finish(&faults, parser->error) ||
                error_set(parser->error, "`%s` is not a number", word);
    } else {
        known = parser->lookup(parser->context, word, value, parser->error);
    }
    free(word);
    parser->at += length;
    return known;
}

static bool parse_operand(FormulaParser *parser, double *value)
{
    if (accept(parser, "("))
        return parse_group(parser, value);
    if (accept(parser, "round(")) {
        bool parsed = parse_group(parser, value);
        *value = round(*value);
        return parsed;
    }
    if (accept(parser, "-")) {
        bool parsed = parse_above(parser, UNARY_PRECEDENCE, value);
        *value = -*value;
        return parsed;
    }
    return parse_word(parser, value);
}

static const FormulaOperator *accept_operator(FormulaParser *parser, int precedence)
{
    for (size_t i = 0; i < COUNT_OF(operators); i++) {
        if (operators[i].precedence > precedence && accept(parser, operators[i].text))
            return &operators[i];
    }
    return NULL;
}

static bool parse_above(FormulaParser *parser, int precedence, double *value)
{
    if (++parser->depth > MAX_DEPTH)
        return error_set(parser->error, "the formula is nested more than %d deep", MAX_DEPTH);
    if (!parse_operand(parser, value))
        return false;
    for (const FormulaOperator *found; (found = accept_operator(parser, precedence));) {
        double right = 0;
        if (!parse_above(parser, found->precedence, &right))
            return false;
        *value = apply(found->code, *value, right);
    }
    parser->depth--;
    return true;
}

bool formula_evaluate(const char *formula, FigureLookup *lookup, void *context, double *value,
                      Error *error)
{
    FormulaParser parser = {formula, formula, lookup, context, error, 0};
    *value = 0;
    return parse_above(&parser, 0, value) && (!*parser.at || expected(&parser, "an operator"));
}
