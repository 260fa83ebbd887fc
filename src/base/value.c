/* Checking the values of settings. */
#include "base/value.h"

#include <ctype.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char DIGITS[] = "0123456789";

/* A prompt runs in the user's locale, whose decimal mark may be a comma. */
static locale_t enter_plain_locale(void)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        out_of_memory();
    return uselocale(plain);
}

static void leave_plain_locale(locale_t previous)
{
    freelocale(uselocale(previous));
}

/* The length of the space, no-break space or narrow no-break space at AT, or 0. */
static size_t space_length(const char *at)
{
    if (*at && strchr(" \t\r\n", *at))
        return 1;
    return string_starts_with(at, "\xc2\xa0") ? 2 : string_starts_with(at, "\xe2\x80\xaf") ? 3 : 0;
}

char *value_trim(const char *text, size_t length)
{
    size_t start = 0, end = 0;
    while (start < length && space_length(text + start))
        start += space_length(text + start);
    for (size_t at = start; at < length; at += max_u64(space_length(text + at), 1))
        if (!space_length(text + at))
            end = at + 1;
    return string_format("%.*s", end > start ? (int)(end - start) : 0, text + start);
}

bool value_is(const char *text, const char *word)
{
    char *trimmed = value_trim(text, strlen(text));
    bool same = strcasecmp(trimmed, word) == 0;
    free(trimmed);
    return same;
}

/* TEXT as the parsers of base/units.h take it. A space between digits groups them. */
static char *tidy_number(const char *text)
{
    char *trimmed = value_trim(text, strlen(text));
    Text tidy = {0};
    for (const char *at = trimmed + (*trimmed == '+'); *at;) {
        size_t space = space_length(at);
        bool groups = space && isdigit((unsigned char)at[-1]) && isdigit((unsigned char)at[space]);
        text_add_bytes(&tidy, groups ? "_" : space ? " " : at, 1);
        at += max_u64(space, 1);
    }
    free(trimmed);
    return text_take(&tidy);
}

static bool parse_real(const char *text, double *real)
{
    if (!*text || text[strspn(text, "0123456789+-.eE")])
        return false;
    char *end = NULL;
    locale_t previous = enter_plain_locale();
    *real = strtod(text, &end);
    leave_plain_locale(previous);
    return !*end;
}

/* In many countries 1.000 means a thousand, so such a number is ambiguous. */
static bool may_be_thousands(const char *text)
{
    size_t whole = strspn(text, DIGITS);
    return whole >= 1 && whole <= 3 && string_starts_with(text + whole, ".000") &&
           !isdigit((unsigned char)text[whole + 4]);
}

typedef struct {
    bool (*parse)(const char *text, uint64_t *whole);
    Figure (*format)(uint64_t whole);
    const char *expected;
} WholeKind;

static bool value_whole(WholeKind kind, const char *text, const char *path, uint64_t least,
                        uint64_t most, uint64_t *result, Faults *faults)
{
    char *tidy = tidy_number(text);
    uint64_t whole = 0;
    double real = 0;
    bool parsed = kind.parse(tidy, &whole), good = false;
    bool beyond = parsed ? whole < least || whole > most
                         : parse_real(tidy, &real) && (real < 0 || real > (double)most);
    if (may_be_thousands(tidy))
        faults_format(faults, path, "\"%s\" is ambiguous; write it without the point", text);
    else if (beyond)
        faults_format(faults, path, "must be from %s to %s, not %s", kind.format(least).text,
                      kind.format(most).text, tidy);
    else if (!parsed)
        faults_format(faults, path, "must be %s, not \"%s\"", kind.expected, text);
    else
        good = true;
    if (good)
        *result = whole;
    free(tidy);
    return good;
}

bool value_count(const char *text, const char *path, uint64_t least, uint64_t most, uint64_t *count,
                 Faults *faults)
{
    WholeKind kind = {parse_count, format_count, "a whole number"};
    return value_whole(kind, text, path, least, most, count, faults);
}

bool value_size(const char *text, const char *path, uint64_t least, uint64_t most,
                uint64_t *size_bytes, Faults *faults)
{
    WholeKind kind = {parse_size, format_size, "a whole number of bytes, such as 32768 or 32KiB"};
    return value_whole(kind, text, path, least, most, size_bytes, faults);
}

bool value_real(const char *text, const char *path, double least, double most, double *real,
                Faults *faults)
{
    char *tidy = tidy_number(text);
    double number = 0;
    bool parsed = parse_real(tidy, &number);
    free(tidy);
    if (!parsed)
        return faults_add(faults, path, "must be a number%s, not \"%s\"",
                          strchr(text, ',') ? " with a decimal point and no comma" : "", text);
    if (number < least || number > most)
        return faults_add(faults, path, "must be from %s to %s, not %s",
                          value_format_real(least).text, value_format_real(most).text, text);
    *real = number == 0 ? 0 : number; /* never minus zero */
    return true;
}

bool value_bool(const char *text, const char *path, bool *truth, Faults *faults)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (value_is(text, words[i])) {
            *truth = i % 2;
            return true;
        }
    }
    return faults_add(faults, path, "must be true or false, not \"%s\"", text);
}

static const char *skip_separators(const char *at)
{
    while (*at == '-' || *at == '_' || space_length(at))
        at += max_u64(space_length(at), 1);
    return at;
}

static bool same_choice(const char *text, const char *choice)
{
    for (;; text++, choice++) {
        text = skip_separators(text);
        choice = skip_separators(choice);
        if (!*text || tolower((unsigned char)*text) != tolower((unsigned char)*choice))
            return !*text && !*choice;
    }
}

bool value_choice(const char *text, const char *path, const char *const *choices, uint32_t *index,
                  Faults *faults)
{
    for (uint32_t i = 0; choices[i]; i++) {
        if (same_choice(text, choices[i])) {
            *index = i;
            return true;
        }
    }
    Suggestion suggestion = {.word = text};
    Text cause = {0};
    for (size_t i = 0; choices[i]; i++) {
        suggestion_offer(&suggestion, choices[i]);
        text_printf(&cause, "%s%s", i == 0 ? "" : choices[i + 1] ? ", " : " or ", choices[i]);
    }
    text_printf(&cause, ", not \"%s\"", text);
    if (suggestion.best)
        text_printf(&cause, "; did you mean \"%s\"?", suggestion.best);
    faults_format(faults, path, "must be %s", text_string(&cause));
    text_free(&cause);
    return false;
}

Figure value_format_real(double real)
{
    Figure figure;
    locale_t previous = enter_plain_locale();
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(figure.text, sizeof figure.text, "%.*g", digits, real);
        if (!isfinite(real) || strtod(figure.text, NULL) == real)
            break;
    }
    leave_plain_locale(previous);
    return figure;
}
