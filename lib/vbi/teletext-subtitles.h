/* What a television shows for teletext's subtitle pages, as plain text. It has the Latin alphabet
 * with the seven national options of western Europe (ETSI EN 300 706, level 1). */
#pragma once

#include "core/base.h"

#define CXAV_TELETEXT_PACKET_SIZE 42
#define CXAV_TELETEXT_MAGAZINES 8
#define CXAV_TELETEXT_ROWS 23 /* below the header */
#define CXAV_TELETEXT_COLUMNS 40

/* `page` is as a viewer types it, such as 888. `text` is in UTF-8, or NULL to clear the screen. */
typedef void (*CxavSubtitleFunc) (int page, const char *text, gpointer data);

/* Start with all zeros. Each magazine sends one page at a time. */
typedef struct {
  struct {
    int page;         /* 0 unless it is one of subtitles */
    int trusted_page; /* the last of those whose header had no wrong bit */
    int option;
    gboolean is_serial; /* any magazine's header ends it */
    gboolean is_news;   /* it has not been given out as it is now */
    int n_idle_frames;
    guint8 rows[CXAV_TELETEXT_ROWS][CXAV_TELETEXT_COLUMNS];
  } magazines[CXAV_TELETEXT_MAGAZINES];
} CxavTeletextSubtitles;

/* Takes one frame's packets, if any, and calls `show` for each page that is complete. */
CXAV_PRIVATE void cxav_teletext_subtitles_put (CxavTeletextSubtitles *subtitles,
                                               const guint8 *packets, gsize n_packets,
                                               CxavSubtitleFunc show, gpointer data);
