#include "capture/gstcxlink.h"

#include "capture/card.h"

struct GstCxLink {
  GMutex lock;
  CxavControlValues values;
  gboolean renamed; /* since the card was opened */
  gboolean started;

  CxavCard *card;
  CxavStream *stream;
  GstCxClock *clock;
  CxavStreamStats last_stats;
};

GstCxLink *
gst_cx_link_new (void)
{
  GstCxLink *link = g_new0 (GstCxLink, 1);

  g_mutex_init (&link->lock);
  cxav_control_values_init (&link->values);
  return link;
}

void
gst_cx_link_free (GstCxLink *link)
{
  gst_cx_link_close (link);
  g_mutex_clear (&link->lock);
  g_free (link);
}

gboolean
gst_cx_link_set (GstCxLink *link, CxavControl control, double value, GError **error)
{
  CXAV_LOCKED (&link->lock);

  if (cxav_control_is_in (control, CXAV_STAGE (CARD_NAME)))
    link->renamed = TRUE;
  else if (link->stream && !link->started)
    cxav_stream_set (link->stream, control, value, NULL); /* a refusal comes again at the start */
  else if (link->stream && !cxav_stream_set (link->stream, control, value, error))
    return FALSE;
  cxav_control_values_set (&link->values, control, value);
  return TRUE;
}

double
gst_cx_link_get (GstCxLink *link, CxavControl control)
{
  CXAV_LOCKED (&link->lock);

  return link->started && cxav_control_is_in (control, CXAV_STAGES_CARD)
             ? cxav_stream_get (link->stream, control)
             : link->values.value[control];
}

gboolean
gst_cx_link_is_set (GstCxLink *link, CxavControl control)
{
  CXAV_LOCKED (&link->lock);

  return cxav_control_is_set (&link->values, control);
}

/* Defaults are not passed on: another element may have set what this one has not. */
static gboolean
pass_controls (GstCxLink *link, GError **error)
{
  for (int control = 0; control < CXAV_N_CONTROLS; control++) {
    if (cxav_control_is_set (&link->values, control) &&
        !cxav_stream_set (link->stream, control, link->values.value[control], error))
      return FALSE;
  }
  return TRUE;
}

static void
close_card (GstCxLink *link)
{
  if (link->stream)
    link->last_stats = cxav_stream_get_stats (link->stream);
  g_clear_pointer (&link->stream, cxav_stream_free);
  g_clear_pointer (&link->card, cxav_card_close);
  gst_clear_object (&link->clock);
  link->started = FALSE;
}

gboolean
gst_cx_link_open (GstCxLink *link, CxavStreamKind kind, GError **error)
{
  CXAV_LOCKED (&link->lock);

  if (link->stream && !link->renamed)
    return TRUE;
  close_card (link);
  link->renamed = FALSE;
  link->card = cxav_card_open (cxav_control_text (&link->values, CXAV_CONTROL_DEVICE),
                               cxav_control_text (&link->values, CXAV_CONTROL_BOARD), error);
  link->stream = link->card ? cxav_stream_new (link->card, kind, error) : NULL;
  if (!link->stream) {
    close_card (link);
    return FALSE;
  }
  link->clock = gst_cx_clock_obtain (cxav_card_get_clock (link->card));
  pass_controls (link, NULL);
  return TRUE;
}

CxavStream *
gst_cx_link_start (GstCxLink *link, GError **error)
{
  CXAV_LOCKED (&link->lock);

  link->started = pass_controls (link, error);
  return link->started ? link->stream : NULL;
}

void
gst_cx_link_stop (GstCxLink *link)
{
  CXAV_LOCKED (&link->lock);

  if (link->stream)
    cxav_stream_end (link->stream);
  link->started = FALSE;
}

void
gst_cx_link_close (GstCxLink *link)
{
  CXAV_LOCKED (&link->lock);

  close_card (link);
}

char *
gst_cx_link_name_card (GstCxLink *link)
{
  CXAV_LOCKED (&link->lock);

  return link->card ? g_strdup_printf ("CX25800 (%s)", link->card->name) : NULL;
}

GStrv
gst_cx_link_list_inputs (GstCxLink *link)
{
  CXAV_LOCKED (&link->lock);
  GStrv names = link->card ? g_new0 (char *, link->card->board.n_inputs + 1) : NULL;

  for (int i = 0; names && i < link->card->board.n_inputs; i++)
    names[i] = g_strdup (link->card->board.inputs[i].name);
  return names;
}

GStrv
gst_cx_link_read_product_data (GstCxLink *link, GError **error)
{
  CXAV_LOCKED (&link->lock);

  return link->card ? cxav_card_read_product_data (link->card, error) : NULL;
}

gboolean
gst_cx_link_is_failing (GstCxLink *link)
{
  CXAV_LOCKED (&link->lock);

  return link->started && cxav_stream_is_failing (link->stream);
}

GstCxClock *
gst_cx_link_get_clock (GstCxLink *link)
{
  CXAV_LOCKED (&link->lock);

  return link->clock ? gst_object_ref (link->clock) : NULL;
}

CxavStreamStats
gst_cx_link_get_stats (GstCxLink *link)
{
  CXAV_LOCKED (&link->lock);

  return link->stream ? cxav_stream_get_stats (link->stream) : link->last_stats;
}
