#include "core/text.h"

#include <sys/stat.h>
#include <unicode/ucnv.h>

#define MARK_SIZE 5 /* bytes that ICU needs to recognise any byte-order mark */
#define PIECE 65536

struct CxavTextDecoder {
  GString *bytes, *text;
  UConverter *from, *to; /* `from` is NULL until the file's first bytes have come */
};

CxavTextDecoder *
cxav_text_decoder_new (void)
{
  CxavTextDecoder *decoder = g_new0 (CxavTextDecoder, 1);

  decoder->bytes = g_string_new (NULL);
  decoder->text = g_string_new (NULL);
  decoder->to = ucnv_open ("UTF-8", &(UErrorCode){ U_ZERO_ERROR });
  return decoder;
}

void
cxav_text_decoder_free (CxavTextDecoder *decoder)
{
  ucnv_close (decoder->from);
  ucnv_close (decoder->to);
  g_string_free (decoder->bytes, TRUE);
  g_string_free (decoder->text, TRUE);
  g_free (decoder);
}

const GString *
cxav_text_decode (CxavTextDecoder *decoder, gconstpointer bytes, gsize size, gboolean is_last)
{
  GString *held = g_string_append_len (decoder->bytes, size ? bytes : "", (gssize) size);
  UErrorCode status = U_ZERO_ERROR;
  UChar pivot[1024], *pivot_source = pivot, *pivot_target = pivot;
  const char *source = held->str;
  char *target;

  if (!decoder->from) {
    const char *encoding;
    int32_t mark_size;

    if (held->len < MARK_SIZE && !is_last)
      return decoder->text;
    encoding =
        ucnv_detectUnicodeSignature (source, MIN (held->len, MARK_SIZE), &mark_size, &status);
    decoder->from = ucnv_open (encoding ? encoding : "UTF-8", &status);
    source += mark_size;
  }
  /* A byte gives at most three bytes of UTF-8, and ICU may hold a few from the last piece. */
  target = g_string_set_size (decoder->text, 3 * (held->len + MARK_SIZE))->str;
  ucnv_convertEx (decoder->to, decoder->from, &target, target + decoder->text->len, &source,
                  held->str + held->len, pivot, &pivot_source, &pivot_target,
                  pivot + G_N_ELEMENTS (pivot), FALSE, (UBool) is_last, &status);
  g_string_truncate (held, 0);
  return g_string_truncate (decoder->text, target - decoder->text->str);
}

GString *
cxav_text_from_bytes (gconstpointer bytes, gsize size)
{
  g_autoptr (CxavTextDecoder) decoder = cxav_text_decoder_new ();
  GString *whole = g_string_sized_new (size);

  for (gsize at = 0; at < size; at += PIECE) {
    const GString *text = cxav_text_decode (decoder, (const char *) bytes + at,
                                            MIN (size - at, PIECE), size - at <= PIECE);

    g_string_append_len (whole, text->str, (gssize) text->len);
  }
  return whole;
}

char *
cxav_text_read_file (const char *path, gsize max_size)
{
  g_autofree char *bytes = NULL;
  struct stat file;
  gsize size;

  if (stat (path, &file) != 0 || !S_ISREG (file.st_mode) || (guint64) file.st_size > max_size ||
      !g_file_get_contents (path, &bytes, &size, NULL))
    return NULL;
  return g_string_free (cxav_text_from_bytes (bytes, size), FALSE);
}
