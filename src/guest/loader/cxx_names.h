/* C++'s names: from the linker's spelling to the programmer's, and whether a name that a user typed
 * means a given function. A C name is the same in both spellings. */
#ifndef GUEST_LOADER_CXX_NAMES_H
#define GUEST_LOADER_CXX_NAMES_H

#include "base/base.h"

/* These give "Box::get" and "Box::get(int) const". The first keeps the suffix of a copy that the
 * compiler made, such as ".constprop.0". The caller frees each. NULL if the name is not mangled. */
char *cxx_demangle(const char *linkage_name);
char *cxx_signature(const char *linkage_name);

/* What follows the last :: outside brackets, or all of NAME. */
const char *cxx_last_part(const char *name);

/* Whether SCOPE, such as "geo::Box::", ends with the qualifier in the first LENGTH bytes of TYPED,
 * such as "Box::". HEAD_LENGTH becomes the length of what is left of SCOPE. */
bool cxx_scope_ends_with(const char *scope, const char *typed, size_t length, size_t *head_length);

typedef enum {
    MATCH_NONE,
    MATCH_PARTIAL, /* outer scopes were left out, or the `const` of a method */
    MATCH_WHOLE,
} NameMatch;

/* As in gdb, TYPED may leave out outer scopes, the arguments of templates and the parameters: `get`
 * means geo::Box<int>::get too. PARAMETERS becomes the typed ones, with their parentheses, or "".
 */
NameMatch cxx_match_name(const char *name, const char *typed, const char **parameters);

/* Compares typed parameters with the last list in SIGNATURE, which may be NULL. Spaces make no
 * difference, nor does the side of a type on which `const` stands. */
NameMatch cxx_match_parameters(const char *signature, const char *typed);

/* Both, for a symbol. */
NameMatch cxx_match_function(const char *name, const char *linkage_name, const char *typed);

#endif
