#include "vbi/teletext-subtitles.h"

#include "vbi/bits.h"

#include <string.h>

#define HEADER_CODES 10   /* Hamming bytes: the address, the page, its subcode and control bits */
#define MAX_IDLE_FRAMES 3 /* after which a page counts as complete, with no header to end it */

#define START_BOX 0x0B
#define END_BOX 0x0A

/* The characters that each option puts in these places. */
static const char national_codes[] = "#$@[\\]^_`{|}~";
static const gunichar2 national_options[8][sizeof national_codes] = {
  u"£$@←½→↑#—¼‖¾÷", /* English */
  u"éïàëêùî#èâôûç", /* French */
  u"#¤ÉÄÖÅÜ_éäöåü", /* Swedish, Finnish and Hungarian */
  u"#ůčťžýířéáěúš", /* Czech and Slovak */
  u"#$§ÄÖÜ^_°äöüß", /* German */
  u"ç$¡áéíóú¿üñèà", /* Portuguese and Spanish */
  u"£$é°ç→↑#ùàòèì", /* Italian */
  u"£$@←½→↑#—¼‖¾÷",
};

static gunichar
character_of (guint8 code, int option)
{
  const char *place = strchr (national_codes, code);

  return place ? national_options[option][place - national_codes] : code == 0x7F ? u'■' : code;
}

/* Only what lies in a box is shown over the picture. A byte with bad parity shows as a space. */
static void
append_row (GString *screen, const guint8 *row, int option)
{
  gboolean is_boxed = FALSE;
  const char *gap = "\n";

  for (int column = 0; column < CXAV_TELETEXT_COLUMNS; column++) {
    const guint8 code = __builtin_parity (row[column]) ? row[column] & 0x7F : ' ';

    is_boxed = code == START_BOX || (is_boxed && code != END_BOX);
    if (!is_boxed || code <= ' ') {
      gap = *gap ? gap : " ";
      continue;
    }
    if (screen->len > 0)
      g_string_append (screen, gap);
    g_string_append_unichar (screen, character_of (code, option));
    gap = "";
  }
}

static void
give_out (CxavTeletextSubtitles *subtitles, int number, CxavSubtitleFunc show, gpointer data)
{
  __auto_type magazine = &subtitles->magazines[number];
  g_autoptr (GString) screen = NULL;

  if (!magazine->is_news)
    return;
  screen = g_string_new (NULL);
  for (int row = 0; row < CXAV_TELETEXT_ROWS; row++)
    append_row (screen, magazine->rows[row], magazine->option);
  magazine->is_news = FALSE;
  show (magazine->page, screen->len > 0 ? screen->str : NULL, data);
}

/* Noise that is corrected wrongly could make any page one of subtitles. So only a page that has had
 * a flawless header may have a corrected one. */
static void
take_header (CxavTeletextSubtitles *subtitles, int number, const guint8 *packet)
{
  __auto_type magazine = &subtitles->magazines[number];
  const int units = cxav_hamming_decode (packet[2]), tens = cxav_hamming_decode (packet[3]);
  const int kind = cxav_hamming_decode (packet[7]), mode = cxav_hamming_decode (packet[9]);
  const int page = 100 * (number > 0 ? number : CXAV_TELETEXT_MAGAZINES) + 10 * tens + units;

  if (MIN (MIN (units, tens), MIN (kind, mode)) < 0 || MAX (units, tens) > 9 || !(kind & 8))
    return;
  if (cxav_hamming_count_intact (packet, HEADER_CODES) == HEADER_CODES)
    magazine->trusted_page = page;
  if (page != magazine->trusted_page)
    return;
  memset (magazine->rows, 0, sizeof magazine->rows);
  magazine->page = page;
  magazine->is_serial = mode & 1;
  magazine->option = mode >> 1;
  magazine->is_news = TRUE;
  magazine->n_idle_frames = 0;
}

static void
take_packet (CxavTeletextSubtitles *subtitles, const guint8 *packet, CxavSubtitleFunc show,
             gpointer data)
{
  const int low = cxav_hamming_decode (packet[0]), high = cxav_hamming_decode (packet[1]);
  const int number = low & 7, row = MIN (low, high) < 0 ? G_MAXINT : high << 1 | low >> 3;
  __auto_type magazine = &subtitles->magazines[number];

  for (int i = 0; row == 0 && i < CXAV_TELETEXT_MAGAZINES; i++) {
    if (i == number || subtitles->magazines[i].is_serial) {
      give_out (subtitles, i, show, data);
      subtitles->magazines[i].page = 0;
    }
  }
  if (row == 0) {
    take_header (subtitles, number, packet);
  } else if (row <= CXAV_TELETEXT_ROWS && magazine->page != 0) {
    memcpy (magazine->rows[row - 1], packet + 2, CXAV_TELETEXT_COLUMNS);
    magazine->is_news = TRUE;
    magazine->n_idle_frames = 0;
  }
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
      give_out (subtitles, i, show, data);
  }
}
