#include "record/clockgen.h"

#include "common/tool.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <sound/asound.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define MAX_SOUND_CARDS 32

/* Linux makes these of the firmware's USB strings. An ID is cut to 15 letters, and its end is
 * replaced for a second board. */
#define CARD_ID "CXADCADCClock"
#define CLOCK_CONTROL "CXADC-Clock %u Select Playback Source"
#define MUTE_CONTROL "Audio Control Capture Switch"
#define ITEM_START "CXADC-" /* and then as in 28.63MHz */

#define TOLERANCE 0.03 /* so that 28 means 28.63 */

struct Clockgen {
  int fd, number;
};

Clockgen *
clockgen_open (GError **error)
{
  gboolean is_denied = FALSE;

  for (int number = 0; number < MAX_SOUND_CARDS; number++) {
    g_autofree char *path = g_strdup_printf ("/dev/snd/controlC%d", number);
    const int fd = open (path, O_RDWR | O_CLOEXEC);
    struct snd_ctl_card_info card = { 0 };

    is_denied |= fd < 0 && errno == EACCES;
    if (fd < 0)
      continue;
    if (ioctl (fd, SNDRV_CTL_IOCTL_CARD_INFO, &card) == 0 &&
        g_str_has_prefix ((const char *) card.id, CARD_ID))
      return g_memdup2 (&(Clockgen){ fd, number }, sizeof (Clockgen));
    close (fd);
  }
  g_set_error (error, TOOL_ERROR, STATUS_FAILED, "No clockgen was found. %s",
               is_denied ? "You may not use the sound cards: join the group audio."
                         : "Plug its USB cable in, or leave --clock out.");
  return NULL;
}

void
clockgen_free (Clockgen *clockgen)
{
  close (clockgen->fd);
  g_free (clockgen);
}

static struct snd_ctl_elem_id
control_named (const char *name)
{
  struct snd_ctl_elem_id id = { .iface = SNDRV_CTL_ELEM_IFACE_MIXER };

  g_strlcpy ((char *) id.name, name, sizeof id.name);
  return id;
}

/* -1 if there is none; `offered` then lists the rates that there are. */
static int
find_item (const Clockgen *clockgen, struct snd_ctl_elem_id id, double hz, GString *offered)
{
  for (guint item = 0;; item++) {
    struct snd_ctl_elem_info info = { .id = id, .value.enumerated.item = item };
    const char *name = info.value.enumerated.name;
    double mhz;

    if (ioctl (clockgen->fd, SNDRV_CTL_IOCTL_ELEM_INFO, &info) != 0 ||
        info.type != SNDRV_CTL_ELEM_TYPE_ENUMERATED || item >= info.value.enumerated.items)
      return -1;
    mhz =
        g_str_has_prefix (name, ITEM_START) ? g_ascii_strtod (name + strlen (ITEM_START), NULL) : 0;
    if (fabs (mhz * 1e6 / hz - 1) < TOLERANCE)
      return (int) item;
    if (mhz > 0)
      g_string_append_printf (offered, "%s%g", offered->len > 0 ? ", " : "", mhz);
  }
}

gboolean
clockgen_set_clock (Clockgen *clockgen, guint output, double hz, GError **error)
{
  g_autofree char *name = g_strdup_printf (CLOCK_CONTROL, output);
  g_autoptr (GString) offered = g_string_new (NULL);
  struct snd_ctl_elem_value wanted = { .id = control_named (name) }, taken = wanted;
  const int item = find_item (clockgen, wanted.id, hz, offered);

  if (item < 0 && offered->len == 0)
    return tool_fail (error, USAGE,
                      "The clockgen has no output %u whose rate can be chosen. Leave --clock out "
                      "for that card.",
                      output);
  if (item < 0)
    return tool_fail (error, USAGE, "The clockgen cannot give %g MHz. Choose from %s.", hz / 1e6,
                      offered->str);
  wanted.value.enumerated.item[0] = item;
  if (ioctl (clockgen->fd, SNDRV_CTL_IOCTL_ELEM_WRITE, &wanted) != 0 ||
      ioctl (clockgen->fd, SNDRV_CTL_IOCTL_ELEM_READ, &taken) != 0)
    return tool_fail (error, FAILED,
                      "The clockgen's output %u could not be set: %s. Plug it in again.", output,
                      g_strerror (errno));
  return taken.value.enumerated.item[0] == (guint) item ||
         tool_fail (error, FAILED, "The clockgen's output %u keeps its old rate. Plug it in again.",
                    output);
}

/* Firmware without the switch is never muted. */
char *
clockgen_offer_sound (Clockgen *clockgen)
{
  struct snd_ctl_elem_value on = { .id = control_named (MUTE_CONTROL),
                                   .value.integer.value = { TRUE } };

  ioctl (clockgen->fd, SNDRV_CTL_IOCTL_ELEM_WRITE, &on);
  return g_strdup_printf ("hw:%d", clockgen->number);
}
