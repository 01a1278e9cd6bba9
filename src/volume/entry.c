#include "volume/entry.h"

#include "base/buffer.h"
#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

dk_entry *dk_entries_add(dk_entries *entries, dk_error *error)
{
    if (entries->count >= DK_MAX_ENTRIES) {
        dk_error_set(error, EFBIG, "more than %d files and folders", DK_MAX_ENTRIES);
        return NULL;
    }
    dk_entry *items =
        dk_grow(entries->items, &entries->capacity, entries->count + 1, sizeof *items);
    if (!items) {
        (void)dk_fail_memory(error);
        return NULL;
    }
    entries->items = items;
    items[entries->count] = (dk_entry){0};
    return &items[entries->count++];
}

void dk_entries_free(dk_entries *entries)
{
    free(entries->items);
    *entries = (dk_entries){0};
}

void dk_attributes_add(dk_attributes *attributes, const char *name, const char *format, ...)
{
    if (attributes->count == DK_MAX_ATTRIBUTES)
        return;
    dk_attribute *attribute = &attributes->items[attributes->count++];
    dk_text_copy(attribute->name, sizeof attribute->name, name);
    attribute->flag = false;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(attribute->value, sizeof attribute->value, format, arguments);
    va_end(arguments);
}

void dk_attributes_add_flag(dk_attributes *attributes, const char *name, bool set)
{
    const size_t at = attributes->count;
    dk_attributes_add(attributes, name, "%d", set);
    if (attributes->count > at)
        attributes->items[at].flag = true;
}

bool dk_attribute_flag(const char *value, bool *flag, dk_error *error)
{
    *flag = strcmp(value, "1") == 0;
    return *flag || strcmp(value, "0") == 0 || dk_fail(error, EINVAL, "the value must be 0 or 1");
}
