/* A chip's small FIFO. Start with all zeros. */
#pragma once

#include <glib.h>
#include <string.h>

typedef struct {
  int count;
  guint32 entries[512];
} CxavModelFifo;

static inline gboolean
cxav_fifo_push (CxavModelFifo *fifo, int depth, guint32 entry)
{
  if (fifo->count >= depth)
    return FALSE;
  fifo->entries[fifo->count++] = entry;
  return TRUE;
}

/* An empty one repeats its last entry. */
static inline guint32
cxav_fifo_pop (CxavModelFifo *fifo)
{
  const guint32 entry = fifo->entries[0];

  if (fifo->count > 0)
    memmove (fifo->entries, fifo->entries + 1, --fifo->count * sizeof entry);
  return entry;
}
