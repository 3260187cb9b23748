/* Blocks of memory that a card fills and the user reads. A block may outlive its card, and may be
 * released from any thread. */
#pragma once

#include "core/base.h"

typedef struct CxavPool CxavPool;

typedef struct {
  guint8 *data;
  int index; /* in its pool */

  /* Private */
  CxavPool *pool;
  int refs;
  gboolean lent;
} CxavBlock;

/* One page-aligned area, in which each block starts on a cache line. NULL if there is no memory. */
CxavPool *cxav_pool_new (int n_blocks, gsize block_size, GError **error);

/* Takes over one mmap()ed area for each block. */
CxavPool *cxav_pool_new_mapped (int n_blocks, gsize block_size, guint8 *const *areas);

/* The memory is unmapped when the last block has come back too. */
void cxav_pool_unref (CxavPool *pool);

/* The one area of a pool from cxav_pool_new(). */
guint8 *cxav_pool_area (const CxavPool *pool, gsize *size);

/* A free block with one reference, or NULL. */
CxavBlock *cxav_pool_take (CxavPool *pool);

/* Marks a block as given to a reader, until it is free again. */
void cxav_block_lend (CxavBlock *block);

/* Whether readers hold more than half of this block's pool. */
CXAV_PRIVATE gboolean cxav_block_is_scarce (const CxavBlock *block);

/* Whether anybody else holds it. */
CXAV_PRIVATE gboolean cxav_block_is_shared (const CxavBlock *block);

CxavBlock *cxav_block_ref (CxavBlock *block);
CXAV_PRIVATE void cxav_block_unref (CxavBlock *block);
