/* What cxtool inspect has measured, as lines for people, as a report, and as advice. */
#pragma once

#include "record/survey.h"

#include <json-glib/json-glib.h>

/* The structures may be NULL. */
typedef struct {
  const char *name;
  gboolean is_card;
  GstStructure *sampling;           /* the caps of samples or fields */
  GstStructure *decoder, *services; /* `stats` */
  const char *norm;                 /* NULL without a signal */
  GstClockTime duration, first_picture;
  gboolean is_wide;
  SurveyResult survey;
} Findings;

void findings_tell (const Findings *findings, JsonObject *report);

/* Its first and its last lines. */
void findings_tell_sampling (const Findings *findings, JsonObject *report);
void findings_tell_advice (JsonObject *report);
