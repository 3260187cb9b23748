#include "image/row-window.h"

void
cxav_row_window_reset (CxavRowWindow *window, const CxavComponent *component, int n_rows)
{
  window->component = component;
  window->n_rows = n_rows = 1 << g_bit_storage (n_rows - 1);
  window->stride = (gsize) (component->width + 31) / 32 * 32;
  window->next = 0;
  if (window->size < window->stride * n_rows) {
    window->size = window->stride * n_rows;
    g_aligned_free (window->levels);
    window->levels = g_aligned_alloc (window->size, sizeof *window->levels, 64);
  }
}

void
cxav_row_window_clear (CxavRowWindow *window)
{
  g_aligned_free (window->levels);
  *window = (CxavRowWindow){ 0 };
}

void
cxav_row_window_load (CxavRowWindow *window, int row)
{
  for (window->next = MAX (window->next, row + 1 - window->n_rows); window->next <= row;
       window->next++)
    cxav_component_load (window->component, window->next,
                         window->levels + (window->next & (window->n_rows - 1)) * window->stride);
}
