/* Two dumb buffers, flipped in the vertical blanking. */
#include "bus/displays.h"
#include "bus/node.h"

#include <drm_fourcc.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <sys/mman.h>
#include <xf86drm.h>
#include <xf86drmMode.h>

#define FLIP_TIMEOUT_MS 2000

typedef struct {
  guint32 handle, pitch, id;
  guint64 size;
  guint8 *memory;
} Buffer;

typedef struct {
  CxavDisplay display;
  char *path;
  int fd;
  guint32 connector;
  drmModeCrtc *found;
  gboolean changed, flipping;
  Buffer buffers[2];
  int back;
} Kms;

static void
destroy_buffer (const Kms *kms, Buffer *buffer)
{
  if (buffer->memory)
    munmap (buffer->memory, buffer->size);
  if (buffer->id)
    drmModeRmFB (kms->fd, buffer->id);
  if (buffer->handle)
    drmModeDestroyDumbBuffer (kms->fd, buffer->handle);
  *buffer = (Buffer){ 0 };
}

static gboolean
create_buffer (const Kms *kms, const CxavDisplayMode *mode, Buffer *buffer)
{
  static const guint32 fourccs[] = { [CXAV_LAYOUT_XRGB8888] = DRM_FORMAT_XRGB8888,
                                     [CXAV_LAYOUT_RGB565] = DRM_FORMAT_RGB565,
                                     [CXAV_LAYOUT_YUYV] = DRM_FORMAT_YUYV,
                                     [CXAV_LAYOUT_UYVY] = DRM_FORMAT_UYVY };
  guint64 offset;
  gpointer memory;

  if (drmModeCreateDumbBuffer (kms->fd, mode->width, mode->height,
                               8 * cxav_layout_pixel_bytes (mode->layout), 0, &buffer->handle,
                               &buffer->pitch, &buffer->size) != 0 ||
      drmModeAddFB2 (kms->fd, mode->width, mode->height, fourccs[mode->layout],
                     (guint32[4]){ buffer->handle }, (guint32[4]){ buffer->pitch },
                     (guint32[4]){ 0 }, &buffer->id, 0) != 0 ||
      drmModeMapDumbBuffer (kms->fd, buffer->handle, &offset) != 0)
    return FALSE;
  memory = mmap (NULL, buffer->size, PROT_READ | PROT_WRITE, MAP_SHARED, kms->fd, (off_t) offset);
  buffer->memory = memory != MAP_FAILED ? memory : NULL;
  return buffer->memory != NULL;
}

static void
flipped (int fd, unsigned sequence, unsigned seconds, unsigned microseconds, void *kms)
{
  ((Kms *) kms)->flipping = FALSE;
}

static gboolean
finish_flip (Kms *kms, GError **error)
{
  drmEventContext context = { .version = 2, .page_flip_handler = flipped };

  while (kms->flipping) {
    const int ready = poll (&(struct pollfd){ kms->fd, POLLIN, 0 }, 1, FLIP_TIMEOUT_MS);

    if (ready == 0 || (ready < 0 && errno != EINTR) ||
        (ready > 0 && drmHandleEvent (kms->fd, &context) != 0))
      return cxav_fail (
          error, DEVICE,
          "The display %s has stopped. If it runs from the TV encoder's clock, check that wiring.",
          kms->path);
  }
  return TRUE;
}

static drmModeModeInfo
describe (const CxavDisplayMode *mode)
{
  const int h_sync = mode->h_total - mode->h_lead, v_sync = mode->v_total - mode->v_lead;
  drmModeModeInfo info = {
    .clock = (guint32) lround (mode->clock_hz / 1000),
    .hdisplay = (guint16) mode->width,
    .hsync_start = (guint16) h_sync,
    .hsync_end = (guint16) (h_sync + cxav_display_hsync_width (mode)),
    .htotal = (guint16) mode->h_total,
    .vdisplay = (guint16) mode->height,
    .vsync_start = (guint16) v_sync,
    .vsync_end = (guint16) (v_sync + cxav_display_vsync_width (mode)),
    .vtotal = (guint16) mode->v_total,
    .flags = (mode->hsync_high ? DRM_MODE_FLAG_PHSYNC : DRM_MODE_FLAG_NHSYNC) |
             (mode->vsync_high ? DRM_MODE_FLAG_PVSYNC : DRM_MODE_FLAG_NVSYNC) |
             (mode->interlaced ? DRM_MODE_FLAG_INTERLACE : 0),
    .type = DRM_MODE_TYPE_USERDEF,
  };

  g_snprintf (info.name, sizeof info.name, "%dx%d%s", mode->width, mode->height,
              mode->interlaced ? "i" : "");
  return info;
}

static gboolean
set_mode (CxavDisplay *display, const CxavDisplayMode *mode, GError **error)
{
  Kms *kms = (Kms *) display;
  drmModeModeInfo info = describe (mode);
  Buffer fresh[2] = { { 0 } };
  gboolean taken;
  int cause;

  if (!finish_flip (kms, error))
    return FALSE;
  taken = create_buffer (kms, mode, &fresh[0]) && create_buffer (kms, mode, &fresh[1]) &&
          drmModeSetCrtc (kms->fd, kms->found->crtc_id, fresh[0].id, 0, 0, &kms->connector, 1,
                          &info) == 0;
  cause = errno;
  for (int i = 0; i < 2; i++) {
    destroy_buffer (kms, taken ? &kms->buffers[i] : &fresh[i]);
    if (taken)
      kms->buffers[i] = fresh[i];
  }
  kms->changed |= taken;
  kms->back = 1;
  return taken ||
         cxav_fail (
             error, SETTINGS,
             "%s refuses %s at %.3f MHz: %s. Check framebuffer and htotal-step in the board file.",
             kms->path, info.name, mode->clock_hz / 1e6, g_strerror (cause));
}

static gboolean
show (CxavDisplay *display, const CxavCanvas *frame, gint64 start, gint64 end, GError **error)
{
  Kms *kms = (Kms *) display;
  const Buffer *back = &kms->buffers[kms->back];

  /* Until the last flip is done, the screen still shows this buffer. */
  if (!finish_flip (kms, error))
    return FALSE;
  cxav_copy_frame (back->memory, back->pitch, frame);
  if (drmModePageFlip (kms->fd, kms->found->crtc_id, back->id, DRM_MODE_PAGE_FLIP_EVENT, kms) != 0)
    return cxav_node_fail (error, kms->path, errno == EACCES ? EBUSY : errno);
  kms->flipping = TRUE;
  kms->back ^= 1;
  return TRUE;
}

static void
free_kms (CxavDisplay *display)
{
  Kms *kms = (Kms *) display;
  drmModeCrtc *found = kms->found;

  finish_flip (kms, NULL);
  if (kms->changed)
    drmModeSetCrtc (kms->fd, found->crtc_id, found->buffer_id, found->x, found->y,
                    found->mode_valid ? &kms->connector : NULL, found->mode_valid != 0,
                    found->mode_valid ? &found->mode : NULL);
  destroy_buffer (kms, &kms->buffers[0]);
  destroy_buffer (kms, &kms->buffers[1]);
  drmModeFreeCrtc (found);
  cxav_node_close (&kms->fd);
  g_free (kms->path);
  g_free (kms);
}

/* The CRTC that drives the connector now; or else one that could, and is idle. */
static drmModeCrtc *
find_crtc (int fd, const drmModeRes *resources, const drmModeConnector *connector)
{
  drmModeEncoder *encoder = drmModeGetEncoder (fd, connector->encoder_id);
  drmModeCrtc *crtc = encoder ? drmModeGetCrtc (fd, encoder->crtc_id) : NULL;
  const guint32 possible = drmModeConnectorGetPossibleCrtcs (fd, connector);

  drmModeFreeEncoder (encoder);
  for (int i = 0; !crtc && i < resources->count_crtcs; i++) {
    crtc = possible >> i & 1 ? drmModeGetCrtc (fd, resources->crtcs[i]) : NULL;
    if (crtc && crtc->mode_valid)
      g_clear_pointer (&crtc, drmModeFreeCrtc);
  }
  return crtc;
}

static gboolean
find_output (Kms *kms, const char *wanted, GError **error)
{
  drmModeRes *resources = drmModeGetResources (kms->fd);
  g_autoptr (GString) names = g_string_new (NULL);

  if (!resources)
    return cxav_fail (error, NOT_FOUND, "%s is no display. Give a /dev/dri/cardN or a /dev/fbN.",
                      kms->path);
  for (int i = 0; !kms->found && i < resources->count_connectors; i++) {
    drmModeConnector *connector = drmModeGetConnector (kms->fd, resources->connectors[i]);
    const char *type = connector ? drmModeGetConnectorTypeName (connector->connector_type) : NULL;
    g_autofree char *name =
        type ? g_strdup_printf ("%s-%u", type, connector->connector_type_id) : NULL;

    if (name && (*wanted ? g_ascii_strcasecmp (name, wanted) == 0
                         : connector->connection != DRM_MODE_DISCONNECTED)) {
      kms->connector = connector->connector_id;
      kms->found = find_crtc (kms->fd, resources, connector);
    }
    g_string_append_printf (names, " %s", name ? name : "");
    drmModeFreeConnector (connector);
  }
  drmModeFreeResources (resources);
  return kms->found ||
         cxav_fail (error, NOT_FOUND,
                    "%s has no usable connector %s. Set connector in the board file to one of:%s.",
                    kms->path, wanted, names->str);
}

CxavDisplay *
cxav_kms_open (const char *path, const char *connector, GError **error)
{
  Kms *kms = g_new0 (Kms, 1);

  kms->display = (CxavDisplay){ set_mode, show, free_kms };
  kms->path = g_strdup (path);
  kms->fd = cxav_node_open (path, O_RDWR, error);
  if (kms->fd >= 0 && find_output (kms, connector, error) &&
      (drmIsMaster (kms->fd) ||
       cxav_fail (
           error, BUSY,
           "The display %s is busy. Stop the desktop or the program that has it: sudo fuser -v %s",
           path, path)))
    return &kms->display;
  free_kms (&kms->display);
  return NULL;
}
