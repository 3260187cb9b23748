#include "capture/pool.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

struct CxavPool {
  GMutex lock;
  guint8 *area; /* NULL if each block has its own */
  gsize area_size;
  int n_blocks, n_free, n_lent;
  CxavBlock *blocks;
  CxavBlock **free; /* a stack, so that memory which is not needed is never touched */
};

static CxavPool *
new_pool (int n_blocks, gsize area_size)
{
  CxavPool *pool = g_atomic_rc_box_new0 (CxavPool);

  g_mutex_init (&pool->lock);
  pool->area_size = area_size;
  pool->n_blocks = pool->n_free = n_blocks;
  pool->blocks = g_new0 (CxavBlock, n_blocks);
  pool->free = g_new (CxavBlock *, n_blocks);
  for (int i = 0; i < n_blocks; i++) {
    pool->blocks[i] = (CxavBlock){ .index = i, .pool = pool };
    pool->free[n_blocks - 1 - i] = &pool->blocks[i];
  }
  return pool;
}

CxavPool *
cxav_pool_new (int n_blocks, gsize block_size, GError **error)
{
  const gsize page = sysconf (_SC_PAGESIZE), pitch = (block_size + 63) / 64 * 64;
  const gsize size = (n_blocks * pitch + page - 1) / page * page;
  guint8 *area = mmap (NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  CxavPool *pool;

  if (area == MAP_FAILED) {
    g_set_error (error, CXAV_ERROR, CXAV_ERROR_DEVICE,
                 "Could not get %zu MB for capture buffers: %s. Lower buffer-time.", size >> 20,
                 g_strerror (errno));
    return NULL;
  }
  /* After a fork, copy-on-write would part these pages from the ones that the card writes to. */
  madvise (area, size, MADV_DONTFORK);
  pool = new_pool (n_blocks, size);
  pool->area = area;
  for (int i = 0; i < n_blocks; i++)
    pool->blocks[i].data = area + i * pitch;
  return pool;
}

CxavPool *
cxav_pool_new_mapped (int n_blocks, gsize block_size, guint8 *const *areas)
{
  CxavPool *pool = new_pool (n_blocks, block_size);

  for (int i = 0; i < n_blocks; i++)
    pool->blocks[i].data = areas[i];
  return pool;
}

static void
clear_pool (gpointer data)
{
  CxavPool *pool = data;

  for (int i = 0; i < (pool->area ? 1 : pool->n_blocks); i++)
    munmap (pool->blocks[i].data, pool->area_size);
  g_free (pool->blocks);
  g_free (pool->free);
  g_mutex_clear (&pool->lock);
}

void
cxav_pool_unref (CxavPool *pool)
{
  g_atomic_rc_box_release_full (pool, clear_pool);
}

guint8 *
cxav_pool_area (const CxavPool *pool, gsize *size)
{
  *size = pool->area_size;
  return pool->area;
}

CxavBlock *
cxav_pool_take (CxavPool *pool)
{
  CXAV_LOCKED (&pool->lock);
  CxavBlock *block;

  if (pool->n_free == 0)
    return NULL;
  block = pool->free[--pool->n_free];
  block->pool = g_atomic_rc_box_acquire (pool);
  g_atomic_int_set (&block->refs, 1);
  return block;
}

void
cxav_block_lend (CxavBlock *block)
{
  g_mutex_lock (&block->pool->lock);
  block->pool->n_lent += !block->lent;
  block->lent = TRUE;
  g_mutex_unlock (&block->pool->lock);
}

gboolean
cxav_block_is_scarce (const CxavBlock *block)
{
  CXAV_LOCKED (&block->pool->lock);

  return block->pool->n_lent > block->pool->n_blocks / 2;
}

gboolean
cxav_block_is_shared (const CxavBlock *block)
{
  return g_atomic_int_get (&block->refs) > 1;
}

CxavBlock *
cxav_block_ref (CxavBlock *block)
{
  g_atomic_int_inc (&block->refs);
  return block;
}

void
cxav_block_unref (CxavBlock *block)
{
  CxavPool *pool = block->pool;

  if (!g_atomic_int_dec_and_test (&block->refs))
    return;
  g_mutex_lock (&pool->lock);
  pool->n_lent -= block->lent;
  block->lent = FALSE;
  pool->free[pool->n_free++] = block;
  g_mutex_unlock (&pool->lock);
  cxav_pool_unref (pool);
}
