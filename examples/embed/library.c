/* Decodes samples from standard input with libcxav alone, and prints each frame's mean luma.
 *
 *   cc library.c $(pkg-config --cflags --libs cxav) -o library
 *   ./library u8 28636363 <tape.u8
 */
#include <cxav/cxav.h>
#include <stdio.h>

static void
print_frames (CxavDecoder *decoder)
{
  const CxavPicture *picture;

  while ((picture = cxav_decoder_pull (decoder))) {
    const int n_pixels = picture->width * picture->height;
    double sum = 0;

    for (int i = 0; i < n_pixels; i++)
      sum += picture->planes[0][i];
    printf ("%.3f s: %dx%d, mean luma %.1f\n", picture->time, picture->width, picture->height,
            sum / n_pixels / 4);
  }
}

int
main (int argc, char **argv)
{
  g_autoptr (GError) error = NULL;
  g_autoptr (CxavDecoder) decoder =
      argc == 3 ? cxav_decoder_new (argv[1], g_ascii_strtod (argv[2], NULL), NULL, &error) : NULL;
  guint8 bytes[65535]; /* any size: a sample may be split between pushes */
  gsize size;

  if (!decoder) {
    g_printerr ("%s\n", error ? error->message : "Usage: library FORMAT RATE <CAPTURE");
    return 1;
  }
  while ((size = fread (bytes, 1, sizeof bytes, stdin)) > 0) {
    for (gsize done = 0; done < size; print_frames (decoder))
      done += cxav_decoder_push (decoder, bytes + done, size - done);
  }
  cxav_decoder_finish (decoder);
  print_frames (decoder);
  return 0;
}
