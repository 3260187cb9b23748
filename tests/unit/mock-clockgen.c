/* Preloaded into a program, this is two sound cards as Linux's snd-usb-audio shows their mixers: a
 * built-in one, and a clockgen. Each write to a control is printed. With CLOCKGEN=stuck in the
 * environment the clocks keep their rates, and with CLOCKGEN=absent there is no clockgen. */
#include <errno.h>
#include <linux/fcntl.h>
#include <sound/asound.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define N_ITEMS 4
#define N_CONTROLS 3
#define SWITCH 2

static const char *const items[N_ITEMS] = { "CXADC-20MHz", "CXADC-28.63MHz", "CXADC-40MHz",
                                            "CXADC-50MHz" };
static const char *const controls[N_CONTROLS] = { "CXADC-Clock 0 Select Playback Source",
                                                  "CXADC-Clock 1 Select Playback Source",
                                                  "Audio Control Capture Switch" };
static unsigned values[N_CONTROLS];

static int
is_set_to (const char *word)
{
  const char *setting = getenv ("CLOCKGEN");

  return setting && strcmp (setting, word) == 0;
}

static int
fail (int code)
{
  errno = code;
  return -1;
}

/* A card is a file that holds its ID. */
static int
open_card (const char *id)
{
  const int fd = memfd_create ("sound-card", MFD_CLOEXEC);

  return write (fd, id, strlen (id)) > 0 ? fd : -1;
}

/* With 64-bit offsets, this is what open() calls. */
int open64 (const char *path, int flags, ...);

int
open64 (const char *path, int flags, ...)
{
  va_list arguments;
  int mode;

  va_start (arguments, flags);
  mode = flags & O_CREAT ? va_arg (arguments, int) : 0;
  va_end (arguments);
  if (strcmp (path, "/dev/snd/controlC0") == 0)
    return open_card ("PCH");
  if (strcmp (path, "/dev/snd/controlC27") == 0 && !is_set_to ("absent"))
    return open_card ("CXADCADCClockGe");
  if (strncmp (path, "/dev/snd/", strlen ("/dev/snd/")) == 0)
    return fail (ENOENT);
  return (int) syscall (SYS_openat, AT_FDCWD, path, flags, mode);
}

static int
find_control (int fd, const struct snd_ctl_elem_id *id)
{
  char first = 0;

  for (int i = 0; pread (fd, &first, 1, 0) == 1 && first == 'C' && i < N_CONTROLS; i++) {
    if (id->iface == SNDRV_CTL_ELEM_IFACE_MIXER &&
        strcmp ((const char *) id->name, controls[i]) == 0)
      return i;
  }
  return -1;
}

/* Linux gives the last item for one that is past it. */
static int
describe (int control, struct snd_ctl_elem_info *info)
{
  const unsigned item = info->value.enumerated.item;

  info->count = 1;
  info->type = control == SWITCH ? SNDRV_CTL_ELEM_TYPE_BOOLEAN : SNDRV_CTL_ELEM_TYPE_ENUMERATED;
  info->value.enumerated.items = N_ITEMS;
  (void) snprintf (info->value.enumerated.name, sizeof info->value.enumerated.name, "%s",
                   items[item < N_ITEMS ? item : N_ITEMS - 1]);
  return 0;
}

static int
set (int control, const struct snd_ctl_elem_value *value)
{
  const unsigned number = value->value.enumerated.item[0];

  if (number >= N_ITEMS)
    return fail (EINVAL);
  if (!is_set_to ("stuck"))
    values[control] = number;
  (void) fprintf (stderr, "mixer: %s = %s\n", controls[control],
                  control != SWITCH ? items[number]
                  : number          ? "on"
                                    : "off");
  return 0;
}

int
ioctl (int fd, unsigned long request,
       ...) // NOLINT(readability-inconsistent-declaration-parameter-name)
{
  va_list arguments;
  void *data;
  int control;

  va_start (arguments, request);
  data = va_arg (arguments, void *);
  va_end (arguments);
  if (request == SNDRV_CTL_IOCTL_CARD_INFO)
    return pread (fd, ((struct snd_ctl_card_info *) data)->id, 15, 0) > 0 ? 0 : -1;
  if (request != SNDRV_CTL_IOCTL_ELEM_INFO && request != SNDRV_CTL_IOCTL_ELEM_WRITE &&
      request != SNDRV_CTL_IOCTL_ELEM_READ)
    return (int) syscall (SYS_ioctl, fd, request, data);
  control = find_control (fd, data);
  if (control < 0)
    return fail (ENOENT);
  if (request == SNDRV_CTL_IOCTL_ELEM_INFO)
    return describe (control, data);
  if (request == SNDRV_CTL_IOCTL_ELEM_WRITE)
    return set (control, data);
  ((struct snd_ctl_elem_value *) data)->value.enumerated.item[0] = values[control];
  return 0;
}
