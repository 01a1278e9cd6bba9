#include "volume/inspection.h"

#include <stdarg.h>
#include <stdio.h>

void dk_inspection_report(dk_inspection *inspection, dk_severity severity, const char *format, ...)
{
    dk_error finding = {.code = EROFS};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(finding.message, sizeof finding.message, format, arguments);
    va_end(arguments);
    if (inspection->subject)
        dk_error_prefix(&finding, "%s", inspection->subject);
    dk_notes_add(inspection->findings, severity == DK_ODD ? DK_REMARK : DK_DAMAGE, "%s",
                 finding.message);
    if (severity == DK_HARMFUL && !inspection->harm.code)
        inspection->harm = finding;
}

bool dk_inspection_allows_writing(const dk_inspection *inspection, dk_error *error)
{
    return !inspection->harm.code ||
           dk_fail(error, EROFS,
                   "%s; the disk is damaged or has another format: see diskette check",
                   inspection->harm.message);
}
