#include "virtual/model-file.h"

#include <errno.h>

gboolean
cxav_model_file_open (CxavModelFile *output, const char *option, const char *path, GError **error)
{
  *output = (CxavModelFile){ path ? fopen (path, "wbxe") : NULL, path };
  return !path || output->file ||
         cxav_fail (error, SETTINGS,
                    "Could not create \"%s\": %s. Give %s a file that does not exist yet.", path,
                    g_strerror (errno), option);
}

void
cxav_model_file_write (CxavModelFile *output, gconstpointer data, gsize size)
{
  if (!output->file || (fwrite (data, size, 1, output->file) == 1 && fflush (output->file) == 0))
    return;
  g_warning ("Could not write \"%s\": %s. The rest of that output is not in it.", output->path,
             g_strerror (errno));
  cxav_model_file_close (output);
}

void
cxav_model_file_close (CxavModelFile *output)
{
  if (output->file)
    (void) fclose (g_steal_pointer (&output->file)); /* every write has been flushed */
}

void
cxav_model_file_remove (CxavModelFile *output)
{
  if (output->file)
    (void) remove (output->path);
  cxav_model_file_close (output);
}
