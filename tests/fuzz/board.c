/* Board files. */
#include "boards.h"
#include "fuzz.h"

int
LLVMFuzzerTestOneInput (const guint8 *data, gsize size)
{
  g_autoptr (GError) error = NULL;
  CxavBoard board;

  check_result (cxav_board_load (&board, input_as_file ((Input){ data, size }, "a.board"), &error),
                &error);
  return 0;
}
