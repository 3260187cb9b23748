/* Reads the vital product data, which the chip fetches from the card's EEPROM. Their format is that
 * of PCI 2.3, appendix I. */
#include "chips/cx25800/chip.h"

#include <string.h>

#define VPD_BYTES 0x7F8 /* the largest EEPROM, less the function enables and the IDs */
#define MAX_POLLS 20    /* of a millisecond; four bytes take 0.7 ms */

#define TAG_NAME 0x82
#define TAG_READ_ONLY 0x90
#define TAG_WRITABLE 0x91
#define HEADER 3 /* a tag and two bytes of length; or a keyword and one */

#define DAMAGED "The product data of %s are damaged: %s. Capturing does not need them."

typedef struct {
  CxavChip *chip;
  guint8 bytes[VPD_BYTES];
  int size; /* read so far */
  GPtrArray *items;
  gboolean has_checksum;
} Reader;

/* The card's lock keeps our own I2C master off the bus meanwhile. A set flag would start a write.
 */
static gboolean
read_word (CxavChip *chip, int address, guint8 *bytes)
{
  CXAV_LOCKED (&chip->card.lock);

  cxav_bus_write (chip->bus, CX_VPD_CAP, (guint32) address << CX_VPD_ADRS_SHIFT);
  for (int poll = 0; poll < MAX_POLLS; poll++) {
    guint32 word;

    cxav_bus_pause (chip->bus, CXAV_MS);
    word = cxav_bus_read (chip->bus, CX_VPD_CAP);
    if (word == G_MAXUINT32 || !(word & CX_VPD_FLAG))
      continue;
    word = GUINT32_TO_LE (cxav_bus_read (chip->bus, CX_VPD_DATA));
    memcpy (bytes, &word, sizeof word);
    return TRUE;
  }
  return FALSE;
}

static gboolean
read_up_to (Reader *reader, int end, GError **error)
{
  const char *name = reader->chip->card.name;

  if (end > VPD_BYTES)
    return cxav_fail (error, FORMAT, DAMAGED, name, "they are longer than any EEPROM");
  for (; reader->size < end; reader->size += 4) {
    if (read_word (reader->chip, reader->size, reader->bytes + reader->size))
      continue;
    if (reader->size > 0)
      return cxav_fail (error, FORMAT, DAMAGED, name, "the EEPROM ends before they do");
    return cxav_fail (error, NOT_FOUND, "No EEPROM answers on %s, so it has no product data.",
                      name);
  }
  return TRUE;
}

static void
append_text (GString *text, const guint8 *bytes, int size)
{
  for (int i = 0; i < size; i++) {
    if (g_ascii_isprint (bytes[i]) && bytes[i] != '\\')
      g_string_append_c (text, (char) bytes[i]);
    else
      g_string_append_printf (text, "\\x%02x", bytes[i]);
  }
}

static void
add_item (Reader *reader, const char *key, const guint8 *value, int size)
{
  GString *item = g_string_new (key);

  while (size > 0 && (value[size - 1] == ' ' || value[size - 1] == 0))
    size--;
  append_text (g_string_append_c (item, '='), value, size);
  g_ptr_array_add (reader->items, g_string_free (item, FALSE));
}

/* Returns what is wrong with them, or NULL. RV holds the checksum, and RW is free space. */
static const char *
take_fields (Reader *reader, int start, int end)
{
  for (int at = start; at < end; at += HEADER + reader->bytes[at + 2]) {
    const guint8 *field = reader->bytes + at;
    char keyword[3] = "";
    guint8 sum = 0;

    if (at + HEADER > end || at + HEADER + field[2] > end || !g_ascii_isalnum (field[0]) ||
        !g_ascii_isalnum (field[1]))
      return "a field is malformed";
    memcpy (keyword, field, 2);
    if (g_str_equal (keyword, "RV") && field[2] > 0) {
      for (int i = 0; i <= at + HEADER; i++)
        sum += reader->bytes[i];
      if (sum != 0)
        return "their checksum is wrong";
      reader->has_checksum = TRUE;
    } else if (!g_str_equal (keyword, "RW")) {
      add_item (reader, keyword, field + HEADER, field[2]);
    }
  }
  return NULL;
}

/* The name comes first, and then the fields. Any other tag ends them. */
static gboolean
take_resources (Reader *reader, GError **error)
{
  static const guint8 tags[] = { TAG_NAME, TAG_READ_ONLY, TAG_WRITABLE };
  const char *fault = NULL;
  int start = 0;

  for (gsize i = 0; !fault && i < sizeof tags && start < VPD_BYTES; i++) {
    const guint8 *header = reader->bytes + start;
    int end;

    if (!read_up_to (reader, start + 1, error))
      return FALSE;
    if (header[0] != tags[i])
      break;
    if (!read_up_to (reader, start + HEADER, error))
      return FALSE;
    end = start + HEADER + (header[1] | header[2] << 8);
    if (!read_up_to (reader, end, error))
      return FALSE;
    if (header[0] == TAG_NAME)
      add_item (reader, "name", header + HEADER, end - start - HEADER);
    else
      fault = take_fields (reader, start + HEADER, end);
    start = end;
  }
  if (start == 0)
    return cxav_fail (error, NOT_FOUND, "The EEPROM of %s holds no product data.",
                      reader->chip->card.name);
  return (!fault && reader->has_checksum) ||
         cxav_fail (error, FORMAT, DAMAGED, reader->chip->card.name,
                    fault ? fault : "they have no checksum");
}

char **
cxav_card_read_product_data (CxavCard *card, GError **error)
{
  g_autoptr (GPtrArray) items = g_ptr_array_new_with_free_func (g_free);
  Reader reader = { cxav_chip_of (card), .items = items };

  if (!reader.chip) {
    g_set_error (error, CXAV_ERROR, CXAV_ERROR_SETTINGS,
                 "The driver of %s gives no product data. Run lspci -vv as root, or bind the card "
                 "to vfio-pci.",
                 card->name);
    return NULL;
  }
  if (!take_resources (&reader, error))
    return NULL;
  g_ptr_array_add (items, NULL);
  return (char **) g_ptr_array_free (g_steal_pointer (&items), FALSE);
}
