#include "volume/short_name.h"

#include "base/text.h"
#include "volume/name.h"

#include <ctype.h>

static void append(char path[DK_PATH_SIZE], const char *text)
{
    const size_t length = strlen(path);
    dk_text_copy(path + length, DK_PATH_SIZE - length, text);
}

void dk_short_name_append(char path[DK_PATH_SIZE], const uint8_t name[DK_SHORT_NAME])
{
    const dk_span stem = dk_text_trimmed(name, DK_SHORT_STEM);
    const dk_span type = dk_text_trimmed(name + DK_SHORT_STEM, DK_SHORT_TYPE);
    /* A blank stem must not make a hidden file of the host's. */
    if (stem.size == 0)
        append(path, "%20");
    dk_name_escape(path, stem, "");
    if (type.size > 0) {
        append(path, ".");
        dk_name_escape(path, type, "");
    }
}

typedef struct {
    const char *name, *system;
    dk_letter_test *is_legal;
    dk_error *error;
} rules;

static bool refuse(const rules *rule, int code, const char *reason)
{
    return dk_fail(rule->error, code, "%s does not fit %s's 8.3 names%s; rename it first",
                   rule->name, rule->system, reason);
}

static bool parse_field(const rules *rule, dk_span text, uint8_t *field, size_t capacity)
{
    uint8_t letters[DK_PATH_SIZE];
    size_t size = 0;
    if (text.size < sizeof letters && !dk_name_unescape(text, letters, sizeof letters, &size))
        return refuse(rule, EINVAL, ", which hold one dot and plain ASCII, with %25 for %");
    if (text.size >= sizeof letters || size > capacity)
        return refuse(rule, ENAMETOOLONG, "");
    if (size == 0)
        return refuse(rule, EINVAL, ", which cannot begin or end with a dot");
    for (size_t i = 0; i < size; i++) {
        if (rule->is_legal(letters[i]))
            continue;
        char reason[sizeof ", which cannot hold byte FF"];
        dk_text_format(reason, sizeof reason,
                       isprint(letters[i]) ? ", which cannot hold '%c'"
                                           : ", which cannot hold byte %02X",
                       letters[i]);
        return refuse(rule, EINVAL, reason);
    }
    memcpy(field, letters, size);
    return true;
}

bool dk_short_name_parse(const char *text, const char *system, dk_letter_test *is_legal,
                         uint8_t name[DK_SHORT_NAME], dk_error *error)
{
    const rules rule = {text, system, is_legal, error};
    const dk_span stem = {(const uint8_t *)text, strcspn(text, ".")};
    memset(name, ' ', DK_SHORT_NAME);
    if (!parse_field(&rule, stem, name, DK_SHORT_STEM))
        return false;
    return !text[stem.size] || parse_field(&rule, dk_text_span(text + stem.size + 1),
                                           name + DK_SHORT_STEM, DK_SHORT_TYPE);
}

void dk_short_label_text(char text[DK_PATH_SIZE], const uint8_t label[DK_SHORT_NAME])
{
    text[0] = '\0';
    dk_name_escape(text, dk_text_trimmed(label, DK_SHORT_NAME), "");
}

bool dk_short_label_parse(const char *text, dk_letter_test *is_legal, uint8_t label[DK_SHORT_NAME],
                          dk_error *error)
{
    const size_t size = strlen(text);
    if (size == 0 || size > DK_SHORT_NAME || text[0] == ' ')
        return dk_fail(error, EINVAL, "a label has 1 to %d letters, and no blank before them",
                       DK_SHORT_NAME);
    memset(label, ' ', DK_SHORT_NAME);
    for (size_t i = 0; i < size; i++) {
        label[i] = (uint8_t)toupper((unsigned char)text[i]);
        if (label[i] > '~' || (label[i] != ' ' && !is_legal(label[i])))
            return dk_fail(error, EINVAL, "letter %zu of the label is not allowed in a name",
                           i + 1);
    }
    return true;
}
