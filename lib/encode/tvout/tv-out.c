#include "encode/tvout/tv-out.h"

#include "chips/cx25874/encoder-chip.h"
#include "encode/tvout/painter.h"
#include "image/fitter.h"

#define POLL_INTERVAL (250 * CXAV_MS) /* longer than a check for loads takes */

#define CAPTION_CHOICES 4 /* lines, up to one after the usual one on 525 lines and two on 625 */

/* These follow the frames, and outlast a change of settings. */
static const CxavTvField vbi_fields[] = { TV_EWSS,    TV_WSSDAT, TV_ECC,
                                          TV_ECCGATE, TV_CCSEL,  TV_XDSSEL };

struct CxavTvOut {
  CxavTvWiring wiring;
  CxavI2c *bus;
  CxavDisplay *display;
  CxavTvChip *chip;
  CxavPainter *painter;

  CxavControls controls;
  CxavIntake intake;
  CxavVbiSchedule schedule;
  gboolean has_time_code; /* any picture has had one */

  CxavTvSource source;
  CxavTvSettings settings;
  CxavTvPlan mode_plan; /* before the controls */
  CxavTvReport report;
  gint64 next_poll;
};

static gboolean
is_loaded (const char *dacs, guint loads)
{
  guint needed = 0;

  for (; *dacs; dacs++)
    needed |= 1u << (*dacs - 'A');
  return needed && (loads & needed) == needed;
}

static void
note_loads (CxavTvOut *out, guint loads)
{
  out->report.connected = 0;
  for (CxavTvOutput output = CXAV_OUTPUT_COMPOSITE; output < CXAV_N_OUTPUTS; output++) {
    if (is_loaded (out->wiring.dacs[output], loads) ||
        is_loaded (out->wiring.second_dacs[output], loads))
      out->report.connected |= 1u << output;
  }
}

double
cxav_tv_report_value (const CxavTvReport *report, const CxavControlValues *values,
                      CxavControl control)
{
  CxavControlValues taken = *values;

  if (report->has_plan && report->changes == values->changes)
    cxav_tv_store_steps (&report->plan.taken, &taken);
  return taken.value[control];
}

static double
get_control (gpointer owner, CxavControl control)
{
  const CxavTvOut *out = owner;

  return cxav_tv_report_value (&out->report, &out->controls.values, control);
}

CxavControls *
cxav_tv_out_get_controls (CxavTvOut *out)
{
  return &out->controls;
}

CxavTvOut *
cxav_tv_out_new (const CxavTvWiring *wiring, CxavI2c *bus, CxavDisplay *display, GError **error)
{
  CxavTvOut *out = g_new0 (CxavTvOut, 1);
  guint loads;

  cxav_controls_init (&out->controls, CXAV_STAGES_TV_OUT, "GstCxTvSink");
  out->controls.get = get_control;
  out->controls.owner = out;
  out->wiring = *wiring;
  out->bus = bus;
  out->display = display;
  out->painter = cxav_painter_new ();
  out->chip = cxav_tv_chip_open (bus, wiring->address, error);
  if (!out->chip || !cxav_tv_chip_detect_loads (out->chip, &loads, error)) {
    cxav_tv_out_close (out);
    return NULL;
  }
  out->report.chip = cxav_tv_chip_name (out->chip);
  note_loads (out, loads);
  return out;
}

void
cxav_tv_out_close (CxavTvOut *out)
{
  if (!out)
    return;
  /* The chip's last step is a timing reset, which needs the display's old timing. */
  out->display->free (out->display);
  g_clear_pointer (&out->chip, cxav_tv_chip_close);
  out->bus->free (out->bus);
  cxav_painter_free (out->painter);
  g_free (out);
}

static gboolean
is_same_source (const CxavTvSource *a, const CxavTvSource *b)
{
  return a->width == b->width && a->height == b->height && a->aspect == b->aspect &&
         a->fps == b->fps && a->interlaced == b->interlaced &&
         a->time_code_line == b->time_code_line;
}

static gboolean
is_same_mode (const CxavTvPlan *a, const CxavTvPlan *b)
{
  static const CxavTvField fields[] = { TV_PLL,      TV_H_CLKO,     TV_H_CLKI,   TV_V_LINESI,
                                        TV_H_ACTIVE, TV_V_ACTIVEI,  TV_H_BLANKI, TV_V_BLANKI,
                                        TV_H_BLANKO, TV_V_BLANKO,   TV_STANDARD, TV_MSC,
                                        TV_HDTV_EN,  TV_RASTER_SEL, TV_EN_XCLK,  TV_SYNC_DIS };

  for (gsize i = 0; i < G_N_ELEMENTS (fields); i++) {
    if (cxav_tv_get (&a->registers, fields[i]) != cxav_tv_get (&b->registers, fields[i]))
      return FALSE;
  }
  return a->display.h_total == b->display.h_total;
}

static gboolean
configure (CxavTvOut *out, const CxavTvSource *source, const CxavTvSettings *settings,
           GError **error)
{
  const gboolean had_plan = out->report.has_plan;
  CxavTvPlan plan;

  out->report.has_plan = FALSE;
  if ((!had_plan || !is_same_source (source, &out->source) ||
       cxav_tv_settings_differ_in_mode (settings, &out->settings)) &&
      !cxav_tv_plan_mode (&out->mode_plan, &out->wiring, source, settings, error))
    return FALSE;
  out->source = *source;
  out->settings = *settings;
  plan = out->mode_plan;
  cxav_tv_plan_controls (&plan, &out->wiring, source, settings);
  for (gsize i = 0; had_plan && !plan.bypasses && i < G_N_ELEMENTS (vbi_fields); i++)
    cxav_tv_set (&plan.registers, vbi_fields[i],
                 cxav_tv_get (&out->report.plan.registers, vbi_fields[i]));

  if (had_plan && is_same_mode (&plan, &out->report.plan))
    out->report.has_plan = cxav_tv_chip_update (out->chip, &plan.registers, error);
  else
    out->report.has_plan =
        cxav_tv_chip_prepare (out->chip, &plan.registers, settings->rom_mode, error) &&
        out->display->set_mode (out->display, &plan.display, error) &&
        cxav_tv_chip_start (out->chip, &plan.registers, error);
  out->report.plan = plan;
  return out->report.has_plan;
}

/* The first of the lines for time code, counted in its field; or 0. */
static int
time_code_line (const CxavTvOut *out, const CxavInput *input, int norm)
{
  const CxavStandard *standard = cxav_standard_get (
      norm != CXAV_NORM_AUTO ? (CxavNorm) norm
                             : cxav_norm_for_pictures (input->image.height, input->fps));
  CxavVbiData data;
  int first = G_MAXINT;

  data.n_packets = 0;
  if (standard && out->has_time_code)
    cxav_vbi_add_time_code (&data, standard->raster, &out->schedule.choice, &(CxavTimeCode){ 0 });
  for (int i = 0; i < data.n_packets; i++)
    first = MIN (first, data.packets[i].line % standard->raster->field_rows);
  return data.n_packets > 0 ? first : 0;
}

static CxavTvSettings
settings_of (const CxavTvOut *out)
{
  CxavTvSettings settings = cxav_tv_params (&out->controls.values);

  if (settings.gpo < 0)
    settings.gpo = out->wiring.gpo >= 0 ? out->wiring.gpo : cxav_tv_chip_found_gpo (out->chip);
  if (!(out->schedule.choice.services & CXAV_VBI_BIT (CGMS)))
    settings.cgms = -1;
  return settings;
}

CxavVbiSchedule *
cxav_tv_out_prepare (CxavTvOut *out, const CxavInput *input, gboolean has_time_code, GError **error)
{
  const CxavControlValues *values = &out->controls.values;
  const gboolean has_changed = !out->report.has_plan || values->changes != out->report.changes;
  CxavTvSource source = { input->image.width, input->image.height, input->aspect,
                          input->fps,         input->has_fields,   0 };
  CxavTvSettings settings;

  if (has_changed && !cxav_vbi_choose (&out->schedule.choice, values, CXAV_CONTROL_SERVICES, error))
    return NULL;
  settings = settings_of (out);
  out->has_time_code |= has_time_code;
  source.time_code_line = time_code_line (out, input, settings.norm);
  if ((has_changed || !is_same_source (&source, &out->source)) &&
      !configure (out, &source, &settings, error))
    return NULL;
  out->report.changes = values->changes;
  return &out->schedule;
}

static gboolean
poll_chip (CxavTvOut *out, gint64 time, GError **error)
{
  CxavTvChipStatus status;

  if (time < out->next_poll)
    return TRUE;
  out->next_poll = time + POLL_INTERVAL;
  if (!cxav_tv_chip_poll (out->chip, &status, error))
    return FALSE;
  out->report.pll_locked = status.pll_locked;
  out->report.fifo_errors += status.fifo_error;
  note_loads (out, status.loads);
  return TRUE;
}

static void
choose_caption_line (CxavTvRegisters *registers, const CxavRaster *raster,
                     const CxavVbiChoice *choice, int field)
{
  /* On 625 lines the second field's choices start a line earlier in their field. */
  const int first = raster->lines == 525 ? 19 + 263 * field : 21 + 312 * field;
  int bits = 1 << (cxav_vbi_coding (CXAV_VBI_CAPTIONS, raster)->usual_lines[field] - first);

  for (int i = 0; i < CAPTION_CHOICES; i++)
    bits = cxav_vbi_choice_has_line (choice, CXAV_VBI_CAPTIONS, first + i) ? 1 << i : bits;
  cxav_tv_set (registers, field == 0 ? TV_CCSEL : TV_XDSSEL, bits);
}

/* The chip holds one pair for each field, and sends idle ones when it has none. */
static gboolean
send_vbi (CxavTvOut *out, CxavVbiSchedule *schedule, GError **error)
{
  CxavTvRegisters *registers = &out->report.plan.registers;
  const CxavRaster *raster = cxav_standard_get (out->report.plan.mode.norm)->raster;
  const gboolean is_625 = raster->lines == 625;
  const gboolean has_word =
      schedule->has_word &&
      schedule->choice.services & (is_625 ? CXAV_VBI_BIT (WSS) : CXAV_VBI_BIT (CGMS));
  const int sent = out->report.plan.mode.first_only ? 1 : 3; /* a bit for each field */
  const int fields = schedule->choice.services & CXAV_VBI_BIT (CAPTIONS)
                         ? (schedule->captions[0].used | schedule->captions[1].used << 1) & sent
                         : 0;
  gboolean wants[2] = { TRUE, TRUE };
  guint8 pair[2];

  cxav_tv_set (registers, TV_EWSS, !has_word ? 0 : is_625 ? 1 : sent);
  cxav_tv_set (registers, TV_WSSDAT,
               !has_word ? 0
               : is_625  ? cxav_wss_complete (schedule->word)
                         : cxav_cgms_complete (schedule->word));
  cxav_tv_set (registers, TV_ECC, fields);
  cxav_tv_set (registers, TV_ECCGATE, fields != 0);
  for (int field = 0; field < 2; field++)
    choose_caption_line (registers, raster, &schedule->choice, field);
  if (!cxav_tv_chip_update (out->chip, registers, error) ||
      (fields && !cxav_tv_chip_wants_captions (out->chip, wants, error)))
    return FALSE;
  if (sent == 1)
    schedule->captions[1].count = 0;
  for (int field = 0; field < 2; field++) {
    if (wants[field] && schedule->captions[field].count > 0 &&
        cxav_vbi_schedule_next_pair (schedule, field, pair) &&
        !cxav_tv_chip_send_captions (out->chip, field, pair, error))
      return FALSE;
  }
  return TRUE;
}

gboolean
cxav_tv_out_present (CxavTvOut *out, const CxavInput *input, GError **error)
{
  const CxavImage *picture = &input->image;
  const gboolean top_first = input->top_first != FALSE;
  const gint64 start = (gint64) input->start;
  const gint64 end = MAX ((gint64) out->report.end, (gint64) (input->start + input->duration));
  CxavVbiSchedule *schedule = &out->schedule;
  const CxavTvPlan *plan = &out->report.plan;
  /* Each field becomes a frame. PsF has time for the first one only. */
  const gboolean splits = picture->interlaced && !cxav_tv_plan_weaves (plan);
  const int n_parts = splits && !plan->display.interlaced ? 2 : 1;
  CxavVbiData time_code;

  out->report.end = end;
  if (!plan->bypasses && !send_vbi (out, schedule, error))
    return FALSE;
  time_code.n_packets = 0;
  if (plan->mode.vbi_lines > 0 && schedule->has_time_code)
    cxav_vbi_add_time_code (&time_code, cxav_standard_get (plan->mode.norm)->raster,
                            &schedule->choice, &schedule->time_code);
  for (int part = 0; part < n_parts; part++) {
    const CxavCanvas *frame = cxav_painter_paint (
        out->painter, plan, picture, splits ? part == top_first : CXAV_BOTH_FIELDS, top_first);

    if (plan->mode.vbi_lines > 0)
      cxav_painter_add_time_code (out->painter, plan, &time_code);
    if (!out->display->show (out->display, frame, start + (end - start) * part / n_parts,
                             start + (end - start) * (part + 1) / n_parts, error))
      return FALSE;
  }
  out->report.frames++;
  return poll_chip (out, start, error);
}

static guint64
frame_duration (const CxavTvReport *report)
{
  const CxavDisplayMode *display = &report->plan.display;
  const CxavRaster *raster = cxav_tv_report_raster (report);

  if (raster && !report->plan.mode.first_only)
    return (guint64) (CXAV_SECOND * raster->lines / cxav_raster_line_hz (raster));
  return (guint64) ((double) CXAV_SECOND * display->h_total * display->v_total / display->clock_hz);
}

gboolean
cxav_tv_out_show (CxavTvOut *out, const CxavPicture *picture, GError **error)
{
  const CxavControlValues *values = &out->controls.values;
  CxavInput *input = &out->intake.input;
  const CxavRaster *raster;

  if (!cxav_intake_take (&out->intake, picture, out->report.end, error) ||
      !cxav_tv_out_prepare (
          out, input, picture->vbi && cxav_vbi_data_find (picture->vbi, CXAV_VBI_VITC), error))
    return FALSE;
  raster = cxav_tv_report_raster (&out->report);
  if (raster)
    cxav_schedule_picture (&out->schedule, picture, raster, values, cxav_tv_is_wide (values, input),
                           NULL);
  if (input->duration == CXAV_NO_TIME)
    input->duration = frame_duration (&out->report);
  return cxav_tv_out_present (out, input, error);
}

gboolean
cxav_tv_out_is_connected (const CxavTvOut *out, const char *output)
{
  double value;

  return cxav_control_parse (CXAV_CONTROL_OUTPUT, output, &value, NULL) &&
         out->report.connected >> (int) value & 1;
}

const CxavTvReport *
cxav_tv_out_report (const CxavTvOut *out)
{
  return &out->report;
}
