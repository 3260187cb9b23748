/* Captures from CX25800 and CX2388x cards, and from the virtual card.
 * SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <cxav/controls.h>
#include <cxav/picture.h>

G_BEGIN_DECLS

/* The `device` of each card in the machine, in a list that ends in NULL. It may be empty, and never
 * has the virtual card. A card that lacks a driver is listed, and opening it says what to do. Free
 * the list with g_strfreev(). */
CXAV_API char **cxav_card_list (void);

/* An open card. Any thread may use it. */
typedef struct CxavCard CxavCard;

/* `device` is "auto" or NULL for the first card that can be used, "pci:0000:03:00.0",
 * "/dev/cxadc0",
 * "/dev/video0", or "virtual[,OPTION=VALUE...][:FILE]" for a model of a card. `board` says how it
 * is wired: a built-in board's name, a key file's path, or NULL to go by the card's IDs.
 *
 * Everybody in a process who names one card gets the same object, the elements included. Each open
 * needs a close. Fails with CXAV_ERROR_NOT_FOUND, _PERMISSION, _BUSY, _SETTINGS or _DEVICE. */
CXAV_API CxavCard *cxav_card_open (const char *device, const char *board, GError **error);

/* Free your streams first. Does nothing with NULL. */
CXAV_API void cxav_card_close (CxavCard *card);

/* The name of an input, counted from 0, as the control `input` takes it; NULL after the last. The
 * card owns the string. */
CXAV_API const char *cxav_card_get_input_name (const CxavCard *card, int index);

/* Reads the vital product data in the card's EEPROM, which takes a millisecond for every four
 * bytes. They come as "KEY=VALUE", in a list that ends in NULL: `name`, and then PCI's keywords,
 * such as PN for the part number and SN for the serial number. A backslash, or a byte that is not
 * printable ASCII, is written as \xNN. Search the list with g_environ_getenv(), and free it with
 * g_strfreev().
 *
 * Fails with CXAV_ERROR_NOT_FOUND if the card has none, _FORMAT if they are damaged, and _SETTINGS
 * if the card is on cxadc or V4L2. */
CXAV_API char **cxav_card_read_product_data (CxavCard *card, GError **error);

typedef enum {
  CXAV_STREAM_VIDEO, /* pictures, with their VBI data */
  CXAV_STREAM_VBI,   /* the lines of the vertical interval, as samples for a CxavSlicer */
  CXAV_STREAM_AUDIO, /* 16-bit stereo */
  CXAV_STREAM_TS,    /* a transport stream, in whole packets of 188 bytes */
  CXAV_STREAM_RAW,   /* the ADC's samples, for a CxavDecoder */
  CXAV_N_STREAMS
} CxavStreamKind;

/* One of a card's streams. One thread at a time may pull from it, and each stream may have a thread
 * of its own. Any thread may set its controls, or interrupt it. */
typedef struct CxavStream CxavStream;

/* A card has one stream of each kind. Make all that you need before you pull from any, so that the
 * card can choose a mode that serves them all. Fails with CXAV_ERROR_BUSY if the stream is taken,
 * or with another code if this card or its driver does not have it. */
CXAV_API CxavStream *cxav_stream_new (CxavCard *card, CxavStreamKind kind, GError **error);

/* No pull may be under way. Does nothing with NULL. */
CXAV_API void cxav_stream_free (CxavStream *stream);

/* The controls of cxvideosrc, cxvbisrc, cxaudiosrc, cxtssrc or cxrawsrc. The stream owns them. They
 * act at once, and read back as the nearest step that the chip has. `input`, `norm` and the ADC's
 * controls are shared by the streams of a card. With decoder=software, video has ten true bits. */
CXAV_API CxavControls *cxav_stream_get_controls (CxavStream *stream);

/* A piece of a stream. Later versions may add members at the end. */
typedef struct {
  /* Seconds on the card's clock, which all its streams share. Its zero means nothing. A transport
   * stream has the time of its arrival. */
  double time, duration;
  /* Frames, samples or transport packets that were lost just before this. Filler takes the place of
   * lost sound, and of lost raw samples unless you are still behind. */
  guint64 lost;
  gboolean filler;     /* made up, or captured while the input had no video */
  gboolean damaged;    /* the chip may have dropped a part of it */
  const char *warning; /* for the user, about something since the last piece; or NULL */

  const CxavPicture *picture; /* video; otherwise NULL. Its time is that of the piece. */
  const guint8 *data;         /* any other stream */
  gsize size;                 /* in bytes */

  const char *norm;            /* video and VBI */
  const CxavVbiLayout *layout; /* VBI */
  const char *format; /* of the samples of sound and of the ADC: "s16le", "u8" or "u16le" */
  int rate;           /* their number in a second */

  /* Video, VBI and raw samples: the input is FM RF from a tape or a disc. That is found from the
   * signal, also if it starts later, or follows from the control `medium`. */
  gboolean rf;
} CxavStreamData;

/* Waits for the next piece. The stream owns it, and it is valid until the next pull. The first pull
 * starts the stream; with norm=auto it looks for the standard first, for up to a quarter of a
 * second. Size, norm, format and rate follow the signal and the controls, and may change with any
 * piece. The card holds a second of each stream for a caller that is late.
 *
 * No signal is no error, and gives filler. It returns NULL with CXAV_ERROR_INTERRUPTED; with
 * CXAV_ERROR_SETTINGS if the card cannot do what the controls ask, after which you may change them
 * and pull again; or with another code if the card has failed. */
CXAV_API const CxavStreamData *cxav_stream_pull (CxavStream *stream, GError **error);

/* While this is set, a pull fails at once with CXAV_ERROR_INTERRUPTED, even one that is waiting.
 * The card goes on capturing. */
CXAV_API void cxav_stream_set_interrupted (CxavStream *stream, gboolean interrupted);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (CxavCard, cxav_card_close)
G_DEFINE_AUTOPTR_CLEANUP_FUNC (CxavStream, cxav_stream_free)

G_END_DECLS
