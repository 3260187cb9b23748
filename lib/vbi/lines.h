/* Lines of the vertical interval as 8-bit samples, as a capture chip gives them. */
#pragma once

#include "dsp/filter.h"
#include "tbc/field.h"

#define CXAV_VBI_BLANKING 60
#define CXAV_VBI_WHITE 200
#define CXAV_VBI_MAX_SAMPLES 4096

/* Samples a row from `offset` samples after its 0H, at `per_line` samples in a line. What lies
 * beyond the line, or in filler, is blank. */
void cxav_vbi_sample_line (const CxavField *field, int row, const CxavPolyphase *filter,
                           double per_line, int offset, int count, guint8 *dst);

/* Data as levels on a line-locked grid. */
typedef struct {
  double start_us; /* of the first bit, after 0H */
  double bit_rate;
  double level; /* of a one, as a part of white */
} CxavVbiCoding;

/* Adds bits, lowest of each byte first, with raised-cosine edges one bit long. `white` is the
 * line's step from blanking to white. */
void cxav_vbi_draw_bits (const CxavVbiCoding *coding, const guint8 *bytes, int n_bits, double rate,
                         int white, gint16 *line, int length);

/* CEA-608: run-in, start bit and two characters, to which it adds parity. */
void cxav_vbi_draw_caption (const char pair[2], double rate, int white, gint16 *line, int length);

/* Teletext system B on 625 lines: a row from 1 to 24 of 40 characters, or for row 0 a header of 32,
 * in magazine 1, page 100. */
void cxav_vbi_draw_teletext (int row, const char *text, double rate, int white, gint16 *line,
                             int length);
