#include "cli/write/page.h"

#include "cli/write/html.h"

static const char STYLE[] =
    "body { max-width: 52rem; margin: 0 auto; padding: 1rem 1rem 3rem; color: #222; background: #fff;\n"
    "       font: 1rem/1.55 system-ui, sans-serif; overflow-wrap: break-word }\n"
    "h1 { font-size: 1.6rem; line-height: 1.25 }\n"
    "h2 { font-size: 1.25rem; margin-top: 2.2rem; border-bottom: 1px solid #ccc; break-after: avoid }\n"
    "h3 { font-size: 1rem; margin-bottom: .3rem }\n"
    "a { color: #0072b2 }\n"
    "nav { display: flex; flex-wrap: wrap; gap: .2rem 1rem }\n"
    ".answer { white-space: pre-wrap; padding: .7rem 1rem; background: #e0eef6; font-size: 1.1rem }\n"
    ".remark { padding-left: .8rem; border-left: 3px solid #e69f00 }\n"
    ".remark, .key, footer { color: #555; font-size: .9rem }\n"
    ".wide, pre { overflow-x: auto; margin: .8rem 0 }\n"
    "pre { padding: .8rem; background: #f5f5f5; font-size: .85rem; line-height: 1.4 }\n"
    "img { display: block; margin: auto; max-width: 100% }\n"
    "#diagram img { max-width: max(100%, 36rem) }\n"
    "code { white-space: nowrap }\n"
    "table { border-collapse: collapse; border-block: 1.5px solid #333 }\n"
    "th { border-bottom: 1px solid #333 }\n"
    "th, td { padding: .25rem .7rem; text-align: left; vertical-align: baseline }\n"
    ".number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }\n"
    ".prose { min-width: 13rem }\n"
    "math { font-family: 'Latin Modern Math', 'STIX Two Math', 'Cambria Math', math; font-size: 1.12em }\n"
    "math[display] { width: max-content; margin: auto; padding: .3rem 0 }\n"
    "td math { math-style: normal }\n"
    "mtd { padding: .25em .5em }\n"
    ".align > * > mtd { padding: .3em 0 }\n"
    ".align > * > mtd, .cases > * > mtd { text-align: left; text-align: -webkit-left }\n"
    ".align > * > mtd:first-child { text-align: right; text-align: -webkit-right }\n"
    "@media (max-width: 36rem) { table { font-size: .85rem } th, td { padding: .2rem .4rem }\n"
    "                            .prose { min-width: 9rem } }\n"
    "@media print { nav { display: none } pre { white-space: pre-wrap } .wide { overflow: visible } }\n";

void page_open(const char *title, Text *out) {
    text_add(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\"/>\n"
                  "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"/>\n");
    html_element(out, "title", title);
    text_printf(out, "\n<style>\n%s</style>\n</head>\n<body>\n", STYLE);
    html_element(out, "h1", title);
}

void page_close(Text *out) {
    text_add(out, "<footer>Made by epic " PACKAGE_VERSION ".</footer>\n</body>\n</html>\n");
}

void page_remarks(const Diagnostics *diagnostics, Text *out) {
    static const char *const openings[] = {
        [SEVERITY_ERROR] = "Left out", [SEVERITY_WARNING] = "Warning", [SEVERITY_NOTE] = "Note"};
    EACH (remark, diagnostics->list) {
        text_printf(out, "<p class=\"remark\"><b>%s:</b> ", openings[remark->severity]);
        if (remark->place) {
            html_text(out, remark->place);
            text_add(out, ": ");
        }
        html_text(out, remark->message);
        if (remark->hint) {
            text_add(out, "<br/>Hint: ");
            html_text(out, remark->hint);
        }
        text_add(out, "</p>\n");
    }
}
