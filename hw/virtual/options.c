#include "virtual/options.h"

#include "core/controls.h"

#include <string.h>

#define PREFIX "virtual"
#define LONGEST 10000000 /* seconds */

static const char *const fault_names[CXAV_N_FAULTS + 1] = {
  "overflow",   "sync",      "opcode",    "abort",    "parity", "stall",
  "vanish",     "no-signal", "no-fields", "no-sound", "no-irq", "late",
  "bad-packet", "pll",       "i2c",       "nack",     NULL,
};

static const char *const chips[] = { "none",    "cx25840", "cx25841", "cx25842",
                                     "cx25843", "adv7188", "tvp5040", NULL };

gboolean
cxav_is_virtual_device (const char *device)
{
  return g_str_has_prefix (device, PREFIX) && strchr (",:", device[strlen (PREFIX)]);
}

char *
cxav_virtual_device_parse (const char *device, CxavOptionParser parse, gpointer options,
                           char **file)
{
  g_auto (GStrv) halves = g_strsplit (device, ":", 2);
  g_auto (GStrv) words = g_strsplit (halves[0], ",", -1);

  *file = g_strdup (halves[1]);
  for (int i = 1; words[i]; i++) {
    g_auto (GStrv) pair = g_strsplit (words[i], "=", 2);

    if (g_strv_length (pair) != 2 || !parse (options, pair[0], pair[1]))
      return g_strdup (words[i]);
  }
  return NULL;
}

static gboolean
parse_number (const char *text, double min, double max, double *value)
{
  char *end;

  *value = g_ascii_strtod (text, &end);
  return end != text && *end == '\0' && *value >= min && *value <= max;
}

gboolean
cxav_fault_parse_time (const char *text, gint64 *time)
{
  double seconds;

  if (!parse_number (text, 0, LONGEST, &seconds))
    return FALSE;
  *time = (gint64) (seconds * CXAV_SECOND);
  return TRUE;
}

/* NAME@START or NAME@START+LENGTH */
static gboolean
parse_fault (CxavVirtualOptions *options, const char *text)
{
  g_auto (GStrv) parts = g_strsplit_set (text, "@+", 3);
  gint64 start, length = 0;
  CxavFaultKind kind = 0;

  if (g_strv_length (parts) < 2 || !cxav_fault_parse_time (parts[1], &start) ||
      (parts[2] && !cxav_fault_parse_time (parts[2], &length)))
    return FALSE;
  while (kind < CXAV_N_FAULTS && !g_str_equal (parts[0], fault_names[kind]))
    kind++;
  if (kind == CXAV_N_FAULTS || options->n_faults == CXAV_MAX_FAULTS)
    return FALSE;
  /* Without a length, a momentary fault happens once, and a lasting one never ends. */
  if (!parts[2] && kind >= CXAV_FAULT_VANISH && kind != CXAV_FAULT_BAD_PACKET)
    length = LONGEST * CXAV_SECOND;
  options->faults[options->n_faults++] = (CxavFault){ kind, start, start + length };
  return TRUE;
}

/* One of a control's choices, other than auto. */
static gboolean
parse_choice (CxavControl control, const char *text, int *choice)
{
  double value;

  *choice = cxav_control_parse (control, text, &value, NULL) ? (int) value : 0;
  return *choice != 0;
}

static gboolean
parse_path (CxavVirtualOptions *options, const char *name, const char *value)
{
  char **path = g_str_equal (name, "ts")       ? &options->transport_stream
                : g_str_equal (name, "dac")    ? &options->dac
                : g_str_equal (name, "i2s")    ? &options->i2s
                : g_str_equal (name, "bt656")  ? &options->bt656
                : g_str_equal (name, "eeprom") ? &options->eeprom
                                               : NULL;

  if (!path || *path)
    return FALSE;
  *path = g_strdup (value);
  return TRUE;
}

static gboolean
parse_option (gpointer data, const char *name, const char *value)
{
  CxavVirtualOptions *options = data;
  int choice;

  if (g_str_equal (name, "speed"))
    return parse_number (value, 0.1, 1000, &options->speed);
  if (g_str_equal (name, "wait"))
    return parse_number (value, 0, 3600, &options->wait);
  if (g_str_equal (name, "ppm"))
    return parse_number (value, -20000, 20000, &options->ppm);
  if (g_str_equal (name, "fault"))
    return parse_fault (options, value);
  if (g_str_equal (name, "norm") && cxav_standard_from_name (value)) {
    options->norm = cxav_standard_from_name (value)->norm;
    return TRUE;
  }
  if (g_str_equal (name, "medium") && parse_choice (CXAV_CONTROL_MEDIUM, value, &choice)) {
    options->tape.medium = choice;
    return TRUE;
  }
  if (g_str_equal (name, "tape-speed") && parse_choice (CXAV_CONTROL_TAPE_SPEED, value, &choice)) {
    options->tape.speed = choice;
    return TRUE;
  }
  if (g_str_equal (name, "chip")) {
    g_strlcpy (options->chip, value, sizeof options->chip);
    return g_strv_contains (chips, value);
  }
  if (g_str_equal (name, "system")) {
    options->system = cxav_sound_system_from_name (value);
    return options->system < CXAV_N_SYSTEMS;
  }
  if (g_str_equal (name, "sound-mode")) {
    options->dual_sound = g_str_equal (value, "dual");
    return options->dual_sound || g_str_equal (value, "stereo");
  }
  if (g_str_equal (name, "loop")) {
    options->once = g_str_equal (value, "false");
    return options->once || g_str_equal (value, "true");
  }
  if (g_str_equal (name, "port")) {
    options->parallel = g_str_equal (value, "parallel");
    return options->parallel || g_str_equal (value, "serial");
  }
  return parse_path (options, name, value);
}

gboolean
cxav_virtual_options_parse (CxavVirtualOptions *options, const char *device, GError **error)
{
  g_autofree char *faults = g_strjoinv (" ", (char **) fault_names), *refused = NULL;

  *options = (CxavVirtualOptions){ .speed = 1 };
  refused = cxav_virtual_device_parse (device, parse_option, options, &options->capture);
  return !refused ||
         cxav_fail (error, SETTINGS,
                    "The virtual card cannot use \"%s\". Its options are norm=NORM, speed=0.1 to "
                    "1000, wait=SECONDS, ppm=-20000 to 20000, loop=false, port=parallel, ts=FILE, "
                    "medium=MEDIUM, tape-speed=sp, lp or ep, chip=NAME, "
                    "system=NAME, sound-mode=dual, dac=FILE, i2s=FILE, bt656=FILE, "
                    "eeprom=FILE, and up to %d of "
                    "fault=NAME@SECONDS[+SECONDS] with these names: %s.",
                    refused, CXAV_MAX_FAULTS, faults);
}

void
cxav_virtual_options_clear (CxavVirtualOptions *options)
{
  g_clear_pointer (&options->capture, g_free);
  g_clear_pointer (&options->transport_stream, g_free);
  g_clear_pointer (&options->dac, g_free);
  g_clear_pointer (&options->i2s, g_free);
  g_clear_pointer (&options->bt656, g_free);
  g_clear_pointer (&options->eeprom, g_free);
}

gboolean
cxav_fault_is_on (const CxavVirtualOptions *options, CxavFaultKind kind, gint64 from, gint64 to)
{
  for (int i = 0; i < options->n_faults; i++) {
    const CxavFault *fault = &options->faults[i];

    if (fault->kind == kind && fault->start < to && fault->end >= from)
      return TRUE;
  }
  return FALSE;
}
