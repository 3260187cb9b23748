/* Writes HTML. Whatever came from a file goes through these, and so stays text. */
#pragma once

#include <json-glib/json-glib.h>

/* Escapes what each conversion of the format gives. A width or a precision cannot be `*`. */
void html_add (GString *page, const char *format, ...) G_GNUC_PRINTF (2, 3);

/* A table's row for each member that has a value; objects and lists are spelled out. `object` may
 * be NULL. */
void html_add_rows (GString *page, JsonObject *object);

/* The row of one member, under another label. Nothing if it has no value. */
void html_add_row (GString *page, const char *label, JsonObject *object, const char *name);
