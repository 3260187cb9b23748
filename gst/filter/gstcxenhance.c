/* cxenhance: a decoder chip's filters along each row, and noise reduction over frames, for
 * pictures that are already decoded.
 *
 *   gst-launch-1.0 videotestsrc ! cxenhance peaking=3 color-transients=0.5 ! autovideosink
 */
#include "filter/gstcximagefilter.h"
#include "gstcx.h"
#include "image/denoiser.h"
#include "image/enhancer.h"

#define CAPS "video/x-raw, format = (string) { " GST_CX_YUV_FORMATS " }, " GST_CX_IMAGE_SHAPE

GST_CX_DEFINE_STATELESS_TYPE (GstCxEnhance, gst_cx_enhance, GstCxImageFilter,
                              GST_TYPE_CX_IMAGE_FILTER)

typedef struct {
  CxavEnhancer *enhancer;
  CxavDenoiser *denoiser;
} Stage;

static Stage *
new_stage (void)
{
  return g_memdup2 (&(Stage){ cxav_enhancer_new (), cxav_denoiser_new () }, sizeof (Stage));
}

static void
free_stage (gpointer data)
{
  Stage *stage = data;

  cxav_enhancer_free (stage->enhancer);
  cxav_denoiser_free (stage->denoiser);
  g_free (stage);
}

static gboolean
is_neutral (GstCxImageFilter *filter)
{
  const CxavEnhancement enhancement = cxav_enhancer_params (&filter->applied);

  return cxav_enhancement_is_neutral (&enhancement) &&
         !cxav_control_is_set (&filter->applied, CXAV_CONTROL_TEMPORAL_REDUCTION);
}

static void
process (GstCxImageFilter *filter, const CxavImage *dst, const CxavImage *src, GstVideoFrame *input)
{
  const CxavEnhancement enhancement = cxav_enhancer_params (&filter->applied);
  const Stage *stage = filter->stage = filter->stage ? filter->stage : new_stage ();

  cxav_enhancer_apply (stage->enhancer, dst, src, &enhancement);
  cxav_denoiser_apply (stage->denoiser, dst,
                       filter->applied.value[CXAV_CONTROL_TEMPORAL_REDUCTION]);
}

static void
gst_cx_enhance_class_init (GstCxEnhanceClass *klass)
{
  gst_cx_add_pad_templates (klass, CAPS, CAPS);
  gst_cx_install_controls (klass, CXAV_STAGE (ENHANCER));
  klass->is_neutral = is_neutral;
  klass->process = process;
  klass->free_stage = free_stage;
}
