/* Shows frames on a television, through a CX25874 or CX25875.
 * SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <cxav/controls.h>
#include <cxav/picture.h>

G_BEGIN_DECLS

/* An encoder chip and the display controller that feeds it, as in cxtvsink. One thread at a time
 * may use it. */
typedef struct CxavTvOut CxavTvOut;

/* `device` is the chip's bus: "/dev/i2c-N", or "auto" or NULL for the one that the board names.
 * "virtual" is a model, and "virtual:FILE" also writes its signal to a new file. `board` is a
 * built-in board's name or a key file's path, and `display` a "/dev/dri/cardN" or "/dev/fbN". With
 * NULL these are "tv-rgb" ("tv-ycbcr" for the model) and the board's display.
 *
 * The display is not changed before the first picture. Fails with CXAV_ERROR_NOT_FOUND,
 * _PERMISSION, _BUSY, _SETTINGS or _DEVICE. */
CXAV_API CxavTvOut *cxav_tv_out_open (const char *device, const char *board, const char *display,
                                      GError **error);

/* Leaves the chip and the display as they were found. Does nothing with NULL. */
CXAV_API void cxav_tv_out_close (CxavTvOut *out);

/* The controls of cxtvsink, which `out` owns. They act from the next picture on. `norm`, `output`
 * and `rom-mode` choose the mode; `flicker`, `overscan` and the others shape the picture. `gpo`
 * sets the chip's three output pins. */
CXAV_API CxavControls *cxav_tv_out_get_controls (CxavTvOut *out);

/* Shows a picture from the next vertical blanking on, and sets the mode first if the picture or the
 * controls need another. Its width is even, and each side from 16 to 8192. It is copied.
 *
 * Call this at the picture's time: it does not wait for that. The model instead lays its signal out
 * by `time` and `duration`; with a duration of 0, a picture follows the one before for one frame.
 * Of `vbi`, the chip sends captions, WSS, CGMS-A and time code.
 *
 * Fails with CXAV_ERROR_FORMAT for a picture that breaks these rules, with CXAV_ERROR_SETTINGS if
 * the chip has no such mode, or with another code if the chip or the display has failed. */
CXAV_API gboolean cxav_tv_out_show (CxavTvOut *out, const CxavPicture *picture, GError **error);

/* Whether a television is connected to "composite", "s-video", "ypbpr", "scart" or "vga". It is
 * measured at the opening, and a few times a second while pictures are shown. */
CXAV_API gboolean cxav_tv_out_is_connected (const CxavTvOut *out, const char *output);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (CxavTvOut, cxav_tv_out_close)

G_END_DECLS
