#include "base/host_text.h"
#include "base/text.h"
#include "tests/support/support.h"

#define SPAN(literal) ((dk_span){(const uint8_t *)(literal), sizeof(literal) - 1})

static void expect_printable(dk_span text, bool keep_lines, const char *expected)
{
    dk_buffer out = {0};
    dk_text_printable(&out, text, keep_lines);
    cr_expect_str_eq(dk_buffer_text(&out), expected);
    dk_buffer_free(&out);
}

Test(base_text, nothing_that_steers_a_terminal_gets_through)
{
    expect_printable(SPAN("a\033[2Jb\a\x7F"), false, "a\\x1B[2Jb\\x07\\x7F");
    expect_printable(SPAN("\x9B"), false, "\\x9B");
    expect_printable(SPAN("\xC2\x9B"), false, "\\xC2\\x9B");
    expect_printable(SPAN("\xC0\x9B"), false, "\\xC0\\x9B");
    expect_printable(SPAN("\xED\xA0\x80"), false, "\\xED\\xA0\\x80");
    expect_printable(SPAN("cut \xE2\x82"), false, "cut \\xE2\\x82");
    expect_printable(SPAN("a\r\nb"), false, "a\\x0D\\x0Ab");
    const uint8_t right_to_left[] = {0xE2, 0x80, 0xAE};
    expect_printable((dk_span){right_to_left, 3}, false, "\\xE2\\x80\\xAE");
}

Test(base_text, plain_text_is_left_alone)
{
    expect_printable(SPAN("Gr\xC3\xB6\xC3\x9F \xE2\x82\xAC"), false,
                     "Gr\xC3\xB6\xC3\x9F \xE2\x82\xAC");
    expect_printable(SPAN("a\r\nb\rc\td\n"), true, "a\nb\nc\td\n");
}

Test(base_text, numbers_are_whole_and_in_range)
{
    uint32_t value = 0;
    cr_expect(dk_text_number("026", 26, &value) && value == 26);
    const char *const bad[] = {"", "27", "-1", "1x", " 1", "4294967297", "99999999999999999999999"};
    for (size_t i = 0; i < DK_COUNT(bad); i++)
        cr_expect_not(dk_text_number(bad[i], 26, &value), "%s", bad[i]);
}

Test(base_text, the_nearest_name_is_suggested_only_when_near)
{
    const char *const names[] = {"mount", "unmount", "convert", "ls"};
    const char *const cases[][2] = {
        {"covnert", "convert"}, {"unmont", "unmount"}, {"LS", "ls"}, {"frobnicate", ""}};
    for (size_t i = 0; i < DK_COUNT(cases); i++) {
        dk_nearest nearest = {.typed = cases[i][0]};
        for (size_t j = 0; j < DK_COUNT(names); j++)
            dk_nearest_offer(&nearest, names[j]);
        cr_expect_str_eq(nearest.best ? nearest.best : "", cases[i][1]);
    }
}

Test(base_text, saved_text_reads_as_the_clean_text)
{
    const dk_span forms[] = {
        SPAN("a\nb\n"),
        SPAN("a\r\nb\r\n"),
        SPAN("a\rb\r"),
        SPAN("a\r\r\nb\n"),
        SPAN("\xEF\xBB\xBF"
             "a\nb\n"),
        SPAN("\xFF\xFE"
             "a\0\r\0\n\0b\0\n\0"),
        SPAN("\xFE\xFF\0a\0\n\0b\0\n"),
    };
    for (size_t i = 0; i < DK_COUNT(forms); i++) {
        dk_error error;
        dk_buffer text = {0};
        MUST(dk_host_text_decode(forms[i], &text, &error));
        cr_expect_str_eq(dk_buffer_text(&text), "a\nb\n", "form %zu", i);
        dk_buffer_free(&text);
    }
}

Test(base_text, utf16_without_a_mark_is_refused_by_name)
{
    dk_error error;
    dk_buffer text = {0};
    cr_assert_not(dk_host_text_decode(SPAN("a\0\n\0"), &text, &error));
    cr_expect(strstr(error.message, "UTF-16"));
    dk_buffer_free(&text);
}
