#include "image/affine.h"

#include <math.h>

static const CxavAffine identity = { { { 1, 0, 0, 0 }, { 0, 1, 0, 0 }, { 0, 0, 1, 0 } } };

/* The shares of red and blue in luma. */
static const float shares[][2] = {
  [CXAV_MATRIX_601] = { (float) CXAV_LUMA_RED, (float) CXAV_LUMA_BLUE },
  [CXAV_MATRIX_709] = { 0.2126f, 0.0722f },
  [CXAV_MATRIX_2020] = { 0.2627f, 0.0593f },
};

static CxavAffine
for_balance (const CxavBalance *balance)
{
  const float c = (float) (balance->saturation * cos (balance->hue * G_PI / 180));
  const float s = (float) (balance->saturation * sin (balance->hue * G_PI / 180));

  return (CxavAffine){ { { (float) balance->contrast, 0, 0, (float) balance->brightness },
                         { 0, c, -s, 0 },
                         { 0, s, c, 0 } } };
}

static CxavAffine
from_rgb (CxavMatrix matrix)
{
  const float r = shares[matrix][0], b = shares[matrix][1], g = 1 - r - b;
  const float cb = 0.5f / (1 - b), cr = 0.5f / (1 - r);

  return (CxavAffine){
    { { r, g, b, 0 }, { -r * cb, -g * cb, 0.5f, 0 }, { 0.5f, -g * cr, -b * cr, 0 } }
  };
}

static CxavAffine
to_rgb (CxavMatrix matrix)
{
  const float r = shares[matrix][0], b = shares[matrix][1], g = 1 - r - b;
  const float cb = 2 * (1 - b), cr = 2 * (1 - r);

  return (CxavAffine){ { { 1, 0, cr, 0 }, { 1, -cb * b / g, -cr * r / g, 0 }, { 1, cb, 0, 0 } } };
}

static CxavAffine
chain (CxavAffine first, CxavAffine second)
{
  CxavAffine both = { 0 };

  for (int i = 0; i < 3; i++) {
    both.m[i][3] = second.m[i][3];
    for (int j = 0; j < 4; j++) {
      for (int k = 0; k < 3; k++)
        both.m[i][j] += second.m[i][k] * first.m[k][j];
    }
  }
  return both;
}

CxavAffine
cxav_affine_between (CxavMatrix from, CxavMatrix to)
{
  if (from == to)
    return identity;
  return chain (from == CXAV_MATRIX_RGB ? identity : to_rgb (from),
                to == CXAV_MATRIX_RGB ? identity : from_rgb (to));
}

CxavAffine
cxav_affine_balanced (CxavMatrix from, CxavMatrix to, const CxavBalance *balance)
{
  const CxavMatrix between = to != CXAV_MATRIX_RGB     ? to
                             : from != CXAV_MATRIX_RGB ? from
                                                       : CXAV_MATRIX_601;

  return chain (chain (cxav_affine_between (from, between), for_balance (balance)),
                cxav_affine_between (between, to));
}

gboolean
cxav_affine_is_identity (const CxavAffine *affine)
{
  gboolean same = TRUE;

  for (int i = 0; i < 12; i++)
    same &= affine->m[i / 4][i % 4] == identity.m[i / 4][i % 4];
  return same;
}

void
cxav_affine_apply (const CxavAffine *affine, float values[3])
{
  cxav_row_kernels ()->matrix (values, values + 1, values + 2, affine->m, 1);
}
