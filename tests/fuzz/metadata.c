/* A .tbc file's JSON or database. */
#include "tbcfile/metadata.h"
#include "fuzz.h"

#include <string.h>

int
LLVMFuzzerTestOneInput (const guint8 *data, gsize size)
{
  const gboolean is_database = size > 0 && data[0] == 'S';
  g_autofree char *path =
      g_strdup (input_as_file ((Input){ data, size }, is_database ? "a.db" : "a.json"));
  g_autoptr (GError) error = NULL;
  CxavTbcMetadata metadata;

  *strrchr (path, '.') = '\0';
  check_result (cxav_tbc_metadata_read (&metadata, path, &error), &error);
  cxav_tbc_metadata_clear (&metadata);
  return 0;
}
