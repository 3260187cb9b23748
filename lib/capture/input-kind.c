#include "capture/input-kind.h"

#include "capture/planner.h"

gboolean
cxav_input_kind_follow (CxavCard *card, const CxavSampleInput *input, const CxavStreamPlan *plan)
{
  const gboolean is_rf = input->watch.is_rf;

  if (is_rf == plan->is_rf || cxav_card_is_set (card, CXAV_CONTROL_MEDIUM))
    return TRUE;
  g_info ("%s: the input %s is now %s", card->name, cxav_card_input (card)->name,
          is_rf ? "RF" : "composite video");
  card->input_kind = is_rf ? CXAV_INPUT_RF : CXAV_INPUT_COMPOSITE;
  return FALSE;
}

gboolean
cxav_input_kind_tell_low_rate (CxavSampleInput *input, GError **error)
{
  if (input->has_told_rate || !input->watch.is_rf || cxav_sample_input_decodes_rf (input))
    return FALSE;
  input->has_told_rate = TRUE;
  return !cxav_fail (
      error, SETTINGS,
      "The input is RF, which cannot be decoded at %.1f MS/s. Take 8-bit samples, or "
      "raise the rate to %d MS/s or more.",
      input->signal.rate / 1e6, CXAV_RF_MIN_RATE / 1000000);
}

gboolean
cxav_input_kind_raise_doubt (CxavCard *card, const CxavPacket *packet)
{
  CXAV_LOCKED (&card->lock);

  if (!(packet->flags & CXAV_PACKET_NO_SIGNAL) || card->input_kind != CXAV_INPUT_UNSEEN ||
      !cxav_planner_has_samples (card, NULL) || cxav_card_is_set (card, CXAV_CONTROL_COLOR_BARS))
    return FALSE;
  card->input_kind = CXAV_INPUT_IN_DOUBT;
  cxav_card_replan_pictures (card);
  return TRUE;
}
