/* What a television shows for teletext's subtitle pages, as plain text. That is level 1.5 of
 * ETSI EN 300 706, and the alphabet that packets 28 and 29 name. */
#pragma once

#include "core/base.h"

#define CXAV_TELETEXT_PACKET_SIZE 42
#define CXAV_TELETEXT_MAGAZINES 8
#define CXAV_TELETEXT_ROWS 23 /* below the header */
#define CXAV_TELETEXT_COLUMNS 40

/* `page` is as a viewer types it, such as 888. `text` is in UTF-8, or NULL to clear the screen. */
typedef void (*CxavSubtitleFunc) (int page, const char *text, gpointer data);

typedef struct {
  guint8 rows[CXAV_TELETEXT_ROWS][CXAV_TELETEXT_COLUMNS];
  struct {
    guint8 mode, code; /* of the triplet of packet 26 that replaces the character; else 0 */
  } enhancements[CXAV_TELETEXT_ROWS][CXAV_TELETEXT_COLUMNS];
  gboolean has_designation;
  int designation; /* of its alphabet, from packet 28 */
} CxavTeletextPage;

/* A magazine sends one page at a time. */
typedef struct {
  int page;         /* 0 unless it is one of subtitles */
  int trusted_page; /* the last of those whose header had no wrong bit */
  int option;
  int designation;    /* of the alphabet of pages that name none, from packet 29 */
  gboolean is_serial; /* any magazine's header ends it */
  gboolean is_news;   /* it has not been given out as it is now */
  int n_idle_frames;
  int next_enhancement, enhanced_row; /* the packet 26 that is due, and its row; 0 if unknown */
  CxavTeletextPage stored;            /* the trusted page */
} CxavTeletextMagazine;

/* Start with all zeros. */
typedef struct {
  CxavTeletextMagazine magazines[CXAV_TELETEXT_MAGAZINES];
} CxavTeletextSubtitles;

/* Takes one frame's packets, if any, and calls `show` for each page that is complete. */
CXAV_PRIVATE void cxav_teletext_subtitles_put (CxavTeletextSubtitles *subtitles,
                                               const guint8 *packets, gsize n_packets,
                                               CxavSubtitleFunc show, gpointer data);
