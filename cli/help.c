#include "cli/help.h"

#include "base/text.h"
#include "cli/commands.h"

#include <stdio.h>

static void print_overview(void)
{
    puts("Usage: diskette COMMAND [OPTION...] [OPERAND...]\n"
         "Mounts, reads, converts and formats images of IBM-format floppy disks.\n\n"
         "Commands:");
    for (size_t i = 0; cli_command_at(i); i++)
        printf("  %-9s %s\n", cli_command_at(i)->name, cli_command_at(i)->summary);
    puts("\nOptions:\n"
         "  -h, --help     show this help, or after a command that command's\n"
         "      --version  show the version\n\n"
         "Exit status: 0 done, 1 failed with no image changed, 2 wrong usage,\n"
         "3 done, but damage, loss or a difference was found.\n\n"
         "Example:\n"
         "  diskette mount games.imd games");
}

static void print_option(const cli_option *option)
{
    char spelling[48];
    dk_text_format(spelling, sizeof spelling, "--%s %s", option->name,
                   option->value ? option->value : "");
    if (option->letter)
        printf("  -%c, %-20s %s\n", option->letter, spelling, option->help);
    else
        printf("      %-20s %s\n", spelling, option->help);
}

/* Indents each line, whether or not it came indented or ended. */
static void print_lines(const char *indent, const char *text)
{
    while (*text) {
        text += *indent ? strspn(text, " ") : 0;
        const size_t size = strcspn(text, "\n");
        printf("%s%.*s\n", indent, (int)size, text);
        text += size + (text[size] ? 1 : 0);
    }
}

void cli_print_help(const cli_command *command)
{
    if (!command) {
        print_overview();
        return;
    }
    printf("Usage: diskette %s [OPTION...] %s\n%s.\n", command->name, command->operands,
           command->summary);
    if (command->details) {
        putchar('\n');
        print_lines("", command->details);
    }
    puts("\nOptions:");
    for (size_t i = 0; cli_option_at(command, i); i++)
        print_option(cli_option_at(command, i));
    puts("\nExample:");
    print_lines("  ", command->example);
}
