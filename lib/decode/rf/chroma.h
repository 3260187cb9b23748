/* Reads a tape's colour from under the FM, and cleans it, a row at a time. */
#pragma once

#include "decode/rf/envelope.h"
#include "decode/rf/under-lock.h"
#include "decode/rf/upconverter.h"

#define CXAV_CHROMA_RING_ROWS 8

typedef struct {
  const CxavField *field;
  const CxavCells *cells;
  const CxavUnderFilter *filter;
  const CxavUnderLock *lock;
  const CxavEnvelope *envelope;
  float tilt;   /* see cxav_under_measure_tilt() */
  float snr_db; /* see CxavRfTuning */
} CxavChromaSource;

typedef struct {
  const CxavChromaSource *source;
  const CxavStandard *standard;
  int count;           /* of a row's cells, a multiple of any vector */
  int distance, reach; /* of the comb, in rows */
  int first, next;     /* of the rows that are read */
  CxavBaseband read, rows[CXAV_CHROMA_RING_ROWS], combed;
} CxavChromaReader;

/* For the rows from `row` on. The source must stay as it is while they are read. */
void cxav_chroma_reader_start (CxavChromaReader *reader, const CxavChromaSource *source, int row);

/* Rows must come in order. The result has a burst of size 1, and lasts until the next call. */
const CxavBaseband *cxav_chroma_reader_get (CxavChromaReader *reader, int row);
