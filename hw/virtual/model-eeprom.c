#include "virtual/model-eeprom.h"

#include "boards.h"
#include "virtual/model-i2c.h"

#include <string.h>

#define PAGE 256
#define FUNCTION_ENABLES 0x06 /* audio and TS */
#define VPD_START 8
#define VPD_FLAG 0x80000000u
#define VPD_READ_TIME (7 * CXAV_MS / 10) /* seven bytes at 99.2 kHz */

/* The first page. The others have addresses of their own, which only the chip itself uses. */
typedef struct {
  CxavI2cDevice device;
  const CxavModelEeprom *eeprom;
  guint8 offset;
  gboolean has_offset;
} Port;

static gboolean
start (CxavI2cDevice *device, gboolean reads, gboolean repeated)
{
  ((Port *) device)->has_offset = FALSE;
  return ((Port *) device)->eeprom->size > 0;
}

static gboolean
write_byte (CxavI2cDevice *device, guint8 byte)
{
  Port *port = (Port *) device;

  if (port->has_offset)
    g_warning ("The EEPROM was written at 0x%02X.", port->offset++);
  else
    port->offset = byte;
  port->has_offset = TRUE;
  return TRUE;
}

static guint8
read_byte (CxavI2cDevice *device)
{
  Port *port = (Port *) device;

  return port->eeprom->bytes[port->offset++];
}

static void
fill (CxavModelEeprom *eeprom)
{
  /* A name; and three fields and the checksum, whose place the final 0 keeps. */
  static const char vpd[] = "\x82\x13\0gst-cx virtual card"
                            "\x90\x1A\0PN\7CX25800EC\1ASN\0050001 RV\1";
  const guint32 subsystem = GUINT32_TO_LE (CXAV_VIRTUAL_SUBSYSTEM);
  guint8 *checksum = eeprom->bytes + VPD_START + sizeof vpd - 1;

  eeprom->size = PAGE;
  eeprom->bytes[0] = FUNCTION_ENABLES;
  memcpy (eeprom->bytes + 4, &subsystem, sizeof subsystem);
  memcpy (eeprom->bytes + VPD_START, vpd, sizeof vpd);
  for (gsize i = 0; i < sizeof vpd - 1; i++)
    *checksum -= (guint8) vpd[i];
  checksum[1] = 0x78; /* the end tag */
}

static gboolean
load (CxavModelEeprom *eeprom, const char *path, GError **error)
{
  g_autoptr (GMappedFile) file =
      g_file_test (path, G_FILE_TEST_IS_REGULAR) ? g_mapped_file_new (path, FALSE, NULL) : NULL;
  const gsize size = file ? g_mapped_file_get_length (file) : 0;

  if (!file || size > sizeof eeprom->bytes)
    return cxav_fail (error, SETTINGS,
                      "Could not load \"%s\". Give eeprom a readable file of up to %zu bytes.",
                      path, sizeof eeprom->bytes);
  if (size > 0)
    memcpy (eeprom->bytes, g_mapped_file_get_contents (file), size);
  eeprom->size = (size + PAGE - 1) / PAGE * PAGE;
  return TRUE;
}

gboolean
cxav_model_eeprom_init (CxavModel *model, GError **error)
{
  Port *port = g_new (Port, 1);

  *port = (Port){ { CX_EEPROM_ADDRESS, start, write_byte, read_byte, cxav_i2c_device_free, 0 },
                  .eeprom = &model->eeprom };
  cxav_model_attach (model, &port->device);
  memset (model->eeprom.bytes, 0xFF, sizeof model->eeprom.bytes);
  if (model->options->eeprom)
    return load (&model->eeprom, model->options->eeprom, error);
  fill (&model->eeprom);
  return TRUE;
}

void
cxav_model_vpd_start (CxavModel *model, guint32 value)
{
  if (value & VPD_FLAG)
    g_warning ("The EEPROM was written through VPD_CAP.");
  model->eeprom.vpd_due = value & VPD_FLAG ? 0 : model->time + VPD_READ_TIME;
}

/* If the EEPROM does not answer, the flag is never set. */
void
cxav_model_vpd_step (CxavModel *model)
{
  CxavModelEeprom *eeprom = &model->eeprom;
  guint32 control, word;
  gsize address;

  if (eeprom->vpd_due == 0 || model->time < eeprom->vpd_due)
    return;
  eeprom->vpd_due = 0;
  control = cxav_model_get (model, CX_VPD_CAP);
  address = VPD_START + (control >> 16 & 0x7FFF);
  if (address + sizeof word > eeprom->size || cxav_model_has_fault (model, CXAV_FAULT_NACK) ||
      cxav_model_has_fault (model, CXAV_FAULT_I2C))
    return;
  memcpy (&word, eeprom->bytes + address, sizeof word);
  cxav_model_set (model, CX_VPD_DATA, GUINT32_FROM_LE (word));
  cxav_model_set (model, CX_VPD_CAP, control | VPD_FLAG);
}
