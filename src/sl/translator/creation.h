/* What sl_create, sl_spawn and sl_proccall have in common: all up to the create instruction. */
#ifndef SL_TRANSLATOR_CREATION_H
#define SL_TRANSLATOR_CREATION_H

#include "sl/translator/translator.h"

/* The positions of the parts of sl_create and sl_spawn. */
enum { PART_FID, PART_PLACE, PART_START, PART_SPECIFIERS = 6, PART_FUNCTION };
enum { SETTING_COUNT = PART_SPECIFIERS - PART_START }; /* start, limit, step and window */

typedef struct {
    uint32_t keyword;
    TokenRange identifier, place, settings[SETTING_COUNT], function;
    uint32_t flags;
    size_t first_argument;   /* the part at which they begin */
    SlChannelList arguments; /* the caller frees them, also after a failure */
} Creation;

/* The first takes every part from the construct. For the second, all but the arguments are set. */
bool creation_read_and_emit(Translator *t, const Construct *construct, Creation *creation);
bool creation_emit(Translator *t, const Construct *construct, Creation *creation);

/* Sends the value of an argument's variable to the family that was created at token FAMILY. */
void creation_emit_put(Translator *t, uint32_t family, const SlChannel *argument,
                       bool orders_memory);

/* The create instruction, on two C expressions. */
void creation_emit_start(Translator *t, const char *family, const char *function);

typedef struct {
    char text[48];
} VariableName;

/* The C variable with this role, such as "family" or "argument", for the construct at TOKEN. */
VariableName variable_name(const char *role, uint32_t token);

#endif
