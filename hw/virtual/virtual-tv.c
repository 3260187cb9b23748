#include "virtual/virtual-tv.h"

#include "core/sample-format.h"
#include "virtual/options.h"
#include "virtual/tv-signal.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define NEVER G_MAXINT64
#define USUAL_ADDRESS 0x45
#define REVISION 3 /* D, the latest */

typedef struct {
  CxavDisplay display;
  CxavTvModel *model; /* owned by the bus */
  CxavTvSignal *signal;
  char *path;
  FILE *file; /* opened with the first mode, so that a failure before it replaces nothing */
  gint64 nack_time;
  int pixel_delay; /* clocks */

  CxavDisplayMode mode;
  CxavCanvas frame;
  gboolean has_frame;
  double seconds; /* of signal */
} VirtualTv;

typedef struct {
  int id; /* -1 for no chip */
  guint loads;
  CxavTvProbe probe;
  gint64 nack_time;
  gboolean busy, pll_broken;
} Options;

static gboolean
fail_to_write (const VirtualTv *tv, GError **error)
{
  return cxav_fail (error, DEVICE,
                    "Could not write \"%s\": %s. Give another file after \"virtual:\".", tv->path,
                    g_strerror (errno));
}

static gboolean
set_mode (CxavDisplay *display, const CxavDisplayMode *mode, GError **error)
{
  VirtualTv *tv = (VirtualTv *) display;

  if (tv->path && !tv->file) {
    tv->file = fopen (tv->path, "wbe");
    if (!tv->file)
      return fail_to_write (tv, error);
  }
  tv->mode = *mode;
  tv->mode.h_lead = MIN (mode->h_lead + tv->pixel_delay, mode->h_total - mode->width);
  tv->has_frame = FALSE;
  tv->model->has_clock = TRUE;
  cxav_canvas_reset (&tv->frame, mode->layout, mode->width, mode->height);
  return TRUE;
}

/* Generates fields up to `time`. A frame shows in each field whose middle it covers; on an
 * interlaced display, in whole frames. */
static gboolean
run_until (VirtualTv *tv, gint64 time, GError **error)
{
  const double field = cxav_tv_signal_follow (tv->signal, &tv->mode);

  while ((tv->seconds + field * (tv->mode.interlaced ? 1 : 0.5)) * CXAV_SECOND < (double) time ||
         (tv->mode.interlaced && !cxav_tv_signal_at_first_field (tv->signal))) {
    gsize count;
    const gint16 *samples = cxav_tv_signal_next (
        tv->signal, tv->has_frame ? &tv->frame.image : NULL, tv->file != NULL, &count);

    if (tv->file &&
        (fwrite (samples, sizeof *samples, count, tv->file) != count || fflush (tv->file) != 0))
      return fail_to_write (tv, error);
    tv->seconds += field;
    tv->model->device.now += (gint64) (field * CXAV_SECOND);
  }
  return TRUE;
}

static gboolean
show (CxavDisplay *display, const CxavCanvas *frame, gint64 start, gint64 end, GError **error)
{
  VirtualTv *tv = (VirtualTv *) display;

  if (!run_until (tv, start, error))
    return FALSE;
  memcpy (tv->frame.memory, frame->memory, tv->frame.size);
  tv->has_frame = TRUE;
  tv->model->silent = end > tv->nack_time;
  return run_until (tv, end, error);
}

static void
free_tv (CxavDisplay *display)
{
  VirtualTv *tv = (VirtualTv *) display;

  if (tv->file)
    (void) fclose (tv->file); /* every field has been flushed */
  cxav_tv_signal_free (tv->signal);
  cxav_canvas_clear (&tv->frame);
  g_free (tv->path);
  g_free (tv);
}

static gboolean
parse_number (const char *text, int min, int max, int *number)
{
  gint64 value;

  if (!g_ascii_string_to_signed (text, 10, min, max, &value, NULL))
    return FALSE;
  *number = (int) value;
  return TRUE;
}

static gboolean
parse_option (gpointer data, const char *name, const char *value)
{
  static const char *const chips[] = { "none",    "bt868",   "bt869",   "cx25870", "cx25871",
                                       "cx25872", "cx25873", "cx25874", "cx25875" };
  Options *options = data;

  for (gsize i = 0; g_str_equal (name, "chip") && i < G_N_ELEMENTS (chips); i++) {
    if (g_ascii_strcasecmp (value, chips[i]) == 0) {
      options->id = (int) i - 1;
      return TRUE;
    }
  }
  if (g_str_equal (name, "loads") && strspn (value, "ABCD") == strlen (value)) {
    for (options->loads = 0; *value; value++)
      options->loads |= 1u << (*value - 'A');
    return TRUE;
  }
  if (g_str_equal (name, "dac") && strlen (value) == 1 && strchr ("ABCD", *value)) {
    options->probe.dac = *value - 'A';
    return TRUE;
  }
  if (g_str_equal (name, "rate"))
    return parse_number (value, CXAV_MIN_RATE, CXAV_MAX_RATE, &options->probe.rate);
  if (g_str_equal (name, "enable"))
    return parse_number (value, 0, 2, &options->probe.enable);
  if (!g_str_equal (name, "fault"))
    return FALSE;
  if (g_str_has_prefix (value, "nack@"))
    return cxav_fault_parse_time (value + strlen ("nack@"), &options->nack_time);
  options->busy |= g_str_equal (value, "busy");
  options->pll_broken |= g_str_equal (value, "pll");
  return g_str_equal (value, "busy") || g_str_equal (value, "pll");
}

gboolean
cxav_virtual_tv_open (const char *device, const CxavTvWiring *wiring, CxavI2c **bus,
                      CxavDisplay **display, GError **error)
{
  g_autofree char *path = NULL, *refused = NULL;
  const char *composite = wiring->dacs[CXAV_OUTPUT_COMPOSITE];
  Options options = {
    TV_ID_CX25874, 0,     { *composite ? *composite - 'A' : 0, CXAV_USUAL_RATE, -1 },
    NEVER,         FALSE, FALSE
  };
  VirtualTv *tv;

  options.loads = 1u << options.probe.dac;
  refused = cxav_virtual_device_parse (device, parse_option, &options, &path);
  if (refused)
    return cxav_fail (error, SETTINGS,
                      "The virtual TV encoder cannot use \"%s\". Its options are chip=NAME or "
                      "none, loads=ABCD, dac=A to D, rate=13500000 to 125000000, enable=0 to 2, "
                      "and fault=nack@SECONDS, pll or busy.",
                      refused);
  if (options.busy)
    return cxav_fail (error, BUSY, "The virtual display is busy. Leave out fault=busy.");

  tv = g_new0 (VirtualTv, 1);
  tv->display = (CxavDisplay){ set_mode, show, free_tv };
  /* For chip=none, it gets an address that never matches. */
  tv->model = cxav_tv_model_new (options.id < 0    ? -1
                                 : wiring->address ? wiring->address
                                                   : USUAL_ADDRESS,
                                 (guint8) (MAX (options.id, 0) << 5 | REVISION));
  tv->model->loads = options.loads;
  tv->model->has_sync_codes = wiring->embeds_syncs;
  tv->model->pll_broken = options.pll_broken;
  tv->signal = cxav_tv_signal_new (tv->model, wiring->crystal, options.probe);
  tv->pixel_delay = wiring->trim;
  tv->path = g_steal_pointer (&path);
  tv->nack_time = options.nack_time;
  *bus = cxav_i2c_for_device (&tv->model->device);
  *display = &tv->display;
  return TRUE;
}
