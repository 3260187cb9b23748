/* A command's result, as --json prints it. */
#pragma once

#include <json-glib/json-glib.h>

/* The text may be in any encoding, or NULL. */
void report_set_text (JsonObject *report, const char *name, const char *text);

/* To `digits` decimal places. */
void report_set_number (JsonObject *report, const char *name, double number, int digits);

/* These read JSON that may be damaged. They give NULL or `fallback` if `report` is NULL, or has no
 * member of that name and type. */
const char *report_get_text (JsonObject *report, const char *name);
gint64 report_get_int (JsonObject *report, const char *name, gint64 fallback);
gboolean report_get_flag (JsonObject *report, const char *name);
JsonObject *report_get_object (JsonObject *report, const char *name);
JsonArray *report_get_list (JsonObject *report, const char *name);
JsonObject *report_get_element (JsonArray *list, guint index);

/* The object of that name, made if there is none. The report owns it. */
JsonObject *report_object (JsonObject *report, const char *name);

/* The list of that name, made if there is none. The report owns it. */
JsonArray *report_list (JsonObject *report, const char *name);
JsonObject *report_add_object (JsonObject *report, const char *list);

/* An entry in the list of files that were written. */
JsonObject *report_add_file (JsonObject *report, const char *path, const char *kind,
                             guint64 nanoseconds);

/* Adds to the list "advice", if it `applies`. */
void report_advise (JsonObject *report, gboolean applies, const char *advice);

/* A list of texts, with commas between them. */
char *report_join (JsonArray *texts);

/* With a newline at its end. */
char *report_to_text (JsonObject *report, gboolean is_indented);

void report_print_json (JsonObject *report);
