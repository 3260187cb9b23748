#include "vbi/teletext-subtitles.h"

#include "vbi/bits.h"
#include "vbi/teletext-alphabets.h"

#include <string.h>

#define HEADER_CODES 10   /* Hamming bytes: the address, the page, its subcode and control bits */
#define MAX_IDLE_FRAMES 3 /* after which a page counts as complete, with no header to end it */

#define START_BOX 0x0B
#define END_BOX 0x0A

#define PACKET_ENHANCEMENT 26
#define PACKET_PAGE_SETUP 28
#define PACKET_MAGAZINE_SETUP 29

/* Of packet 26's triplets that address a row. */
#define MODE_ROW_COLOUR 0x01
#define MODE_POSITION 0x04
#define MODE_HEADER_ROW 0x07
#define MODE_END 0x1F

/* Only what lies in a box is shown over the picture. A byte with bad parity shows as a space. */
static void
append_row (GString *screen, const CxavTeletextPage *page, int row,
            const CxavTeletextAlphabet *alphabet)
{
  gboolean is_boxed = FALSE;
  const char *gap = "\n";

  for (int column = 0; column < CXAV_TELETEXT_COLUMNS; column++) {
    const guint8 byte = page->rows[row][column], code = __builtin_parity (byte) ? byte & 0x7F : ' ';
    gunichar character = cxav_teletext_enhancement (alphabet, page->enhancements[row][column].mode,
                                                    page->enhancements[row][column].code);

    if (character == 0)
      character = cxav_teletext_character (alphabet, MAX (code, ' '));
    is_boxed = code == START_BOX || (is_boxed && code != END_BOX);
    if (!is_boxed || character == ' ') {
      gap = *gap ? gap : " ";
      continue;
    }
    if (screen->len > 0)
      g_string_append (screen, gap);
    g_string_append_unichar (screen, character);
    gap = "";
  }
}

static void
give_out (CxavTeletextMagazine *magazine, CxavSubtitleFunc show, gpointer data)
{
  const CxavTeletextPage *page = &magazine->stored;
  const CxavTeletextAlphabet *alphabet = cxav_teletext_alphabet_find (
      page->has_designation ? page->designation : magazine->designation, magazine->option);
  g_autoptr (GString) screen = NULL;

  if (!magazine->is_news)
    return;
  screen = g_string_new (NULL);
  for (int row = 0; alphabet && row < CXAV_TELETEXT_ROWS; row++)
    append_row (screen, page, row, alphabet);
  magazine->is_news = FALSE;
  show (magazine->page, screen->len > 0 ? screen->str : NULL, data);
}

/* Noise that is corrected wrongly could make any page one of subtitles. So only a page that has had
 * a flawless header may have a corrected one. Live subtitles add to a page without erasing it. */
static void
take_header (CxavTeletextMagazine *magazine, int number, const guint8 *packet)
{
  const int units = cxav_hamming_decode (packet[2]), tens = cxav_hamming_decode (packet[3]);
  const int kind = cxav_hamming_decode (packet[7]), mode = cxav_hamming_decode (packet[9]);
  const int page = 100 * (number > 0 ? number : CXAV_TELETEXT_MAGAZINES) + 10 * tens + units;
  const gboolean erases = cxav_hamming_decode (packet[5]) & 8; /* also if it is unreadable */

  if (MIN (MIN (units, tens), MIN (kind, mode)) < 0 || MAX (units, tens) > 9 || !(kind & 8) ||
      (page != magazine->trusted_page &&
       cxav_hamming_count_intact (packet, HEADER_CODES) < HEADER_CODES))
    return;
  if (erases || page != magazine->trusted_page)
    magazine->stored = (CxavTeletextPage){ 0 };
  magazine->page = magazine->trusted_page = page;
  magazine->is_serial = mode & 1;
  magazine->option = mode >> 1;
  magazine->next_enhancement = 0;
}

/* Each triplet names a row, or a character in that row. After a lost one, the row is not known. */
static void
take_enhancements (CxavTeletextMagazine *magazine, const guint8 *packet)
{
  const int number = cxav_hamming_decode (packet[2]);
  CxavTeletextPage *page = &magazine->stored;

  if (number == 0)
    memset (page->enhancements, 0, sizeof page->enhancements);
  if (number <= 0 || number != magazine->next_enhancement)
    magazine->enhanced_row = 0;
  magazine->next_enhancement = number + 1;
  for (int at = 3; at < CXAV_TELETEXT_PACKET_SIZE; at += 3) {
    const int triplet = cxav_hamming_decode_triplet (packet + at, &(gboolean){ FALSE });
    const int address = triplet & 0x3F, mode = triplet >> 6 & 0x1F, row = magazine->enhanced_row;
    const gboolean is_row = address >= CXAV_TELETEXT_COLUMNS;

    if (triplet < 0 || (is_row && (mode == MODE_HEADER_ROW || mode == MODE_END))) {
      magazine->enhanced_row = 0;
    } else if (is_row && (mode == MODE_POSITION || mode == MODE_ROW_COLOUR)) {
      magazine->enhanced_row = address - CXAV_TELETEXT_COLUMNS;
    } else if (!is_row && row > 0 && cxav_teletext_mode_is_character (mode)) {
      page->enhancements[row - 1][address].mode = (guint8) mode;
      page->enhancements[row - 1][address].code = (guint8) (triplet >> 11);
    }
  }
}

/* Of packet 28 or 29, or -1. A wrong one would spoil every letter, so it must have no wrong bit. */
static int
read_designation (const guint8 *packet)
{
  const int number = cxav_hamming_decode (packet[2]);
  gboolean is_intact;
  const int triplet = cxav_hamming_decode_triplet (packet + 3, &is_intact);

  /* The lowest four bits are the page's function, which is 0 for text. */
  return (number == 0 || number == 4) && is_intact && cxav_hamming_count_intact (packet, 3) == 3 &&
                 (triplet & 0xF) == 0
             ? triplet >> 7 & 0x7F
             : -1;
}

static void
take_packet (CxavTeletextSubtitles *subtitles, const guint8 *packet, CxavSubtitleFunc show,
             gpointer data)
{
  const int low = cxav_hamming_decode (packet[0]), high = cxav_hamming_decode (packet[1]);
  const int number = low & 7, row = MIN (low, high) < 0 ? G_MAXINT : high << 1 | low >> 3;
  const int designation =
      row == PACKET_PAGE_SETUP || row == PACKET_MAGAZINE_SETUP ? read_designation (packet) : -1;
  CxavTeletextMagazine *magazine = &subtitles->magazines[number];

  for (int i = 0; row == 0 && i < CXAV_TELETEXT_MAGAZINES; i++) {
    if (i == number || subtitles->magazines[i].is_serial) {
      give_out (&subtitles->magazines[i], show, data);
      subtitles->magazines[i].page = 0;
    }
  }
  if (row == 0)
    take_header (magazine, number, packet);
  if (row == PACKET_MAGAZINE_SETUP && designation >= 0)
    magazine->designation = designation;
  if (magazine->page == 0 || row > PACKET_PAGE_SETUP)
    return;
  if (row > 0 && row <= CXAV_TELETEXT_ROWS) {
    memcpy (magazine->stored.rows[row - 1], packet + 2, CXAV_TELETEXT_COLUMNS);
  } else if (row == PACKET_ENHANCEMENT) {
    take_enhancements (magazine, packet);
  } else if (designation >= 0) {
    magazine->stored.has_designation = TRUE;
    magazine->stored.designation = designation;
  }
  magazine->is_news = TRUE;
  magazine->n_idle_frames = 0;
}

void
cxav_teletext_subtitles_put (CxavTeletextSubtitles *subtitles, const guint8 *packets,
                             gsize n_packets, CxavSubtitleFunc show, gpointer data)
{
  for (gsize i = 0; i < n_packets; i++)
    take_packet (subtitles, packets + i * CXAV_TELETEXT_PACKET_SIZE, show, data);
  for (int i = 0; i < CXAV_TELETEXT_MAGAZINES; i++) {
    if (subtitles->magazines[i].is_news &&
        subtitles->magazines[i].n_idle_frames++ == MAX_IDLE_FRAMES)
      give_out (&subtitles->magazines[i], show, data);
  }
}
