/* The key files that describe boards, as in docs/boards.md. */
#pragma once

#include "capture/board.h"

/* As UTF-8, from what an editor on any system may have saved. NULL unless it is a readable plain
 * file of up to 64 kB. */
char *cxav_board_read_file (const char *path);

/* `name` is for messages, and the board's own if the text gives none. */
gboolean cxav_board_parse (CxavBoard *board, const char *name, const char *text, GError **error);
