#include "chips/companion/companion.h"

#include <string.h>

void
cxav_companion_free (CxavCompanion *chip)
{
  if (chip->is_up)
    chip->driver->sleep (chip);
  g_clear_error (&chip->port.error);
  g_free (chip->notice);
  g_free (chip);
}

gboolean
cxav_companion_check (CxavCompanion *chip, GError **error)
{
  g_autoptr (GError) cause = g_steal_pointer (&chip->port.error);

  if (cause)
    g_set_error (error, cause->domain, cause->code, "Cannot reach the %s. %s%s", chip->name,
                 cause->message,
                 cause->code == CXAV_ERROR_NOT_FOUND
                     ? " Check chip, bus and address in the board's [decoder] group."
                     : "");
  return !cause;
}

gboolean
cxav_companion_take (const CxavCompanion *chip, CxavControl control, double *value, GError **error)
{
  return cxav_steps_take (
      &chip->driver->steps[control], control, value, chip->name,
      cxav_control_is_in (control, CXAV_STAGE (ENHANCER))
          ? "Leave it as it is, and set it on a cxenhance after the source."
      : control == CXAV_CONTROL_COMPONENT_LEVELS
          ? "Leave it as it is, and correct the levels with brightness, contrast and saturation."
          : "Leave it as it is, or choose an input of the CX25800 itself.",
      error);
}

gboolean
cxav_companion_apply (CxavCompanion *chip, const CxavControlValues *values, GError **error)
{
  for (int control = 0; control < CXAV_N_CONTROLS; control++)
    chip->steps[control] =
        cxav_steps_nearest (&chip->driver->steps[control], values->value[control]);
  chip->driver->apply (chip);
  return cxav_companion_check (chip, error);
}

gboolean
cxav_companion_tune (CxavCompanion *chip, const CxavCompanionInput *input,
                     const CxavStandard *standard, gboolean detects,
                     const CxavControlValues *values, GError **error)
{
  if (!detects && !(chip->driver->norms >> standard->norm & 1))
    return cxav_fail (error, SETTINGS,
                      "The %s cannot decode %s. Use an input of the CX25800 itself.", chip->name,
                      standard->name);
  chip->input = *input;
  chip->standard = standard;
  chip->detects = detects;
  chip->driver->tune (chip);
  return cxav_companion_apply (chip, values, error);
}

void
cxav_companion_add_packet (const CxavCompanion *chip, CxavVbiData *data, CxavVbiService service,
                           gboolean second_field, const guint8 *bytes, gsize size)
{
  const CxavVbiCoding *coding = cxav_vbi_coding (service, chip->standard->raster);
  const int line = coding ? coding->usual_lines[second_field] : 0;
  CxavVbiPacket *packet = line > 0 ? cxav_vbi_data_add (data, service, line) : NULL;

  if (packet)
    memcpy (packet->bytes, bytes, size);
}
