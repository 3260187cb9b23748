#include "common/gstcxsettings.h"

#define READABLE (G_PARAM_READABLE | G_PARAM_STATIC_STRINGS)

/* v4l2src's spellings. Letters that differ only on the air share a value, named by the first. */
static const GEnumValue norms[] = {
  { CXAV_NORM_AUTO, "Automatic", "auto" },
  { CXAV_NORM_NTSC, "NTSC-M, with set-up", "NTSC" },
  { CXAV_NORM_NTSC_JP, "NTSC-J, without set-up", "NTSC-M-JP" },
  { CXAV_NORM_NTSC_443, "NTSC at 4.43 MHz", "NTSC-443" },
  { CXAV_NORM_PAL, "PAL-B/D/G/H/I", "PAL" },
  { CXAV_NORM_PAL_M, "PAL-M", "PAL-M" },
  { CXAV_NORM_PAL_N, "PAL-N, 4.43 MHz with set-up", "PAL-N" },
  { CXAV_NORM_PAL_NC, "PAL-Nc, 3.58 MHz", "PAL-Nc" },
  { CXAV_NORM_PAL_60, "PAL with 525 lines at 4.43 MHz", "PAL-60" },
  { CXAV_NORM_SECAM, "SECAM", "SECAM" },
  { CXAV_NORM_NTSC, "Same as NTSC", "NTSC-M" },
  { CXAV_NORM_NTSC, "Same as NTSC", "NTSC-M-KR" },
  { CXAV_NORM_PAL, "Same as PAL", "PAL-B" },
  { CXAV_NORM_PAL, "Same as PAL", "PAL-B1" },
  { CXAV_NORM_PAL, "Same as PAL", "PAL-BG" },
  { CXAV_NORM_PAL, "Same as PAL", "PAL-D" },
  { CXAV_NORM_PAL, "Same as PAL", "PAL-D1" },
  { CXAV_NORM_PAL, "Same as PAL", "PAL-DK" },
  { CXAV_NORM_PAL, "Same as PAL", "PAL-G" },
  { CXAV_NORM_PAL, "Same as PAL", "PAL-H" },
  { CXAV_NORM_PAL, "Same as PAL", "PAL-I" },
  { CXAV_NORM_PAL, "Same as PAL", "PAL-K" },
  { CXAV_NORM_SECAM, "Same as SECAM", "SECAM-B" },
  { CXAV_NORM_SECAM, "Same as SECAM", "SECAM-D" },
  { CXAV_NORM_SECAM, "Same as SECAM", "SECAM-DK" },
  { CXAV_NORM_SECAM, "Same as SECAM", "SECAM-G" },
  { CXAV_NORM_SECAM, "Same as SECAM", "SECAM-H" },
  { CXAV_NORM_SECAM, "Same as SECAM", "SECAM-K" },
  { CXAV_NORM_SECAM, "Same as SECAM", "SECAM-K1" },
  { CXAV_NORM_SECAM, "Same as SECAM", "SECAM-L" },
  { CXAV_NORM_SECAM, "Same as SECAM", "SECAM-Lc" },
  { 0, NULL, NULL },
};

static const GEnumValue scans[] = {
  { CXAV_SCAN_AUTO, "Chosen at the start, and then kept", "auto" },
  { CXAV_SCAN_INTERLACED, "Two fields make a frame", "interlaced" },
  { CXAV_SCAN_PROGRESSIVE, "Each field is a frame (240p, 288p)", "progressive" },
  { 0, NULL, NULL },
};

static const GEnumValue combs[] = {
  { CXAV_COMB_AUTO, "Adaptive comb, or a notch where the source cannot be combed", "auto" },
  { CXAV_COMB_NOTCH, "Notch filter within each line", "notch" },
  { CXAV_COMB_2_LINE, "Fixed comb over two lines", "2-line" },
  { CXAV_COMB_3_LINE, "Fixed comb over three lines", "3-line" },
  { CXAV_COMB_5_LINE, "Fixed comb over five lines", "5-line" },
  { 0, NULL, NULL },
};

static const GEnumValue formats[] = {
  { CXAV_SAMPLE_AUTO, "Found from the signal", "auto" },
  { CXAV_SAMPLE_U8, "Unsigned 8-bit", "u8" },
  { CXAV_SAMPLE_S8, "Signed 8-bit", "s8" },
  { CXAV_SAMPLE_U16, "Unsigned 16-bit, little-endian", "u16le" },
  { CXAV_SAMPLE_S16, "Signed 16-bit, little-endian", "s16le" },
  { CXAV_SAMPLE_F32, "32-bit float, little-endian", "f32le" },
  { 0, NULL, NULL },
};

GType
gst_cx_enum_type (const char *name, const GEnumValue *values)
{
  static GMutex lock;
  GType type;

  g_mutex_lock (&lock);
  type = g_type_from_name (name);

  if (!type) {
    type = g_enum_register_static (name, values);
    gst_type_mark_as_plugin_api (type, 0);
  }
  g_mutex_unlock (&lock);
  return type;
}

GType
gst_cx_norm_get_type (void)
{
  return gst_cx_enum_type ("GstCxNorm", norms);
}

GType
gst_cx_sample_format_get_type (void)
{
  return gst_cx_enum_type ("GstCxSampleFormat", formats);
}

static GParamSpec *
describe (GstCxProperty property)
{
  switch (property) {
  case GST_CX_PROP_NORM:
    return g_param_spec_enum ("norm", "Norm", "The television standard", gst_cx_norm_get_type (),
                              CXAV_NORM_AUTO, GST_CX_ANY_TIME);
  case GST_CX_PROP_FALLBACK_NORM:
    return g_param_spec_enum ("fallback-norm", "Fallback norm",
                              "The standard of the filler while a live source has shown no signal, "
                              "or if a capture never does",
                              gst_cx_norm_get_type (), CXAV_NORM_NTSC, GST_CX_BEFORE_START);
  case GST_CX_PROP_SCAN:
    return g_param_spec_enum ("scan", "Scan", "Interlaced or progressive",
                              gst_cx_enum_type ("GstCxScan", scans), CXAV_SCAN_AUTO,
                              GST_CX_ANY_TIME);
  case GST_CX_PROP_COMB:
    return g_param_spec_enum ("comb", "Comb", "How luma and chroma are separated",
                              gst_cx_enum_type ("GstCxCombMode", combs), CXAV_COMB_AUTO,
                              GST_CX_CONTROLLABLE);
  case GST_CX_PROP_HUE:
    return g_param_spec_double ("hue", "Hue",
                                "Degrees by which colours turn, anticlockwise on a vectorscope",
                                -180, 180, 0, GST_CX_CONTROLLABLE);
  case GST_CX_PROP_BRIGHTNESS:
    return g_param_spec_double ("brightness", "Brightness",
                                "Added to luma; 1 is the step from black to white", -1, 1, 0,
                                GST_CX_CONTROLLABLE);
  case GST_CX_PROP_CONTRAST:
    return g_param_spec_double ("contrast", "Contrast", "Gain of luma", 0, 2, 1,
                                GST_CX_CONTROLLABLE);
  case GST_CX_PROP_SATURATION:
    return g_param_spec_double ("saturation", "Saturation", "Gain of chroma", 0, 2, 1,
                                GST_CX_CONTROLLABLE);
  case GST_CX_PROP_N_THREADS:
    return g_param_spec_uint ("n-threads", "Threads",
                              "Maximum number of threads to use (0 = one for each core)", 0,
                              G_MAXUINT, 0, GST_CX_ANY_TIME);
  case GST_CX_PROP_FORMAT:
    return g_param_spec_enum ("format", "Format", "How the samples are stored",
                              gst_cx_sample_format_get_type (), CXAV_SAMPLE_AUTO,
                              GST_CX_BEFORE_START);
  case GST_CX_PROP_RATE:
    return g_param_spec_int (
        "rate", "Rate",
        "Samples a second, from 13500000 to 125000000 (0 = auto, found from the signal)", 0,
        G_MAXINT, 0, GST_CX_BEFORE_START);
  case GST_CX_PROP_SIGNAL:
    return g_param_spec_boolean ("signal", "Signal", "Whether there is a video signal", FALSE,
                                 READABLE);
  case GST_CX_PROP_DETECTED_NORM:
    return g_param_spec_enum ("detected-norm", "Detected norm",
                              "The standard of the latest picture (auto = none yet)",
                              gst_cx_norm_get_type (), CXAV_NORM_AUTO, READABLE);
  default:
    return g_param_spec_boxed ("stats", "Statistics",
                               "Counts of data, filler and faults, and the state of the signal",
                               GST_TYPE_STRUCTURE, READABLE);
  }
}

GParamSpec *
gst_cx_describe_setting (const char *name)
{
  for (GstCxProperty property = GST_CX_PROP_NORM; property <= GST_CX_PROP_STATS; property++) {
    GParamSpec *spec = describe (property);

    if (g_str_equal (spec->name, name))
      return spec;
    g_param_spec_unref (g_param_spec_ref_sink (spec));
  }
  g_return_val_if_reached (NULL);
}

void
gst_cx_install_property (GObjectClass *klass, GstCxProperty property)
{
  g_object_class_install_property (klass, property, describe (property));
}

static const glong offsets[] = {
  [GST_CX_PROP_NORM] = G_STRUCT_OFFSET (GstCxSettings, norm),
  [GST_CX_PROP_FALLBACK_NORM] = G_STRUCT_OFFSET (GstCxSettings, fallback_norm),
  [GST_CX_PROP_SCAN] = G_STRUCT_OFFSET (GstCxSettings, scan),
  [GST_CX_PROP_COMB] = G_STRUCT_OFFSET (GstCxSettings, picture.comb),
  [GST_CX_PROP_HUE] = G_STRUCT_OFFSET (GstCxSettings, picture.hue),
  [GST_CX_PROP_BRIGHTNESS] = G_STRUCT_OFFSET (GstCxSettings, picture.brightness),
  [GST_CX_PROP_CONTRAST] = G_STRUCT_OFFSET (GstCxSettings, picture.contrast),
  [GST_CX_PROP_SATURATION] = G_STRUCT_OFFSET (GstCxSettings, picture.saturation),
  [GST_CX_PROP_N_THREADS] = G_STRUCT_OFFSET (GstCxSettings, n_threads),
  [GST_CX_PROP_FORMAT] = G_STRUCT_OFFSET (GstCxSettings, format),
  [GST_CX_PROP_RATE] = G_STRUCT_OFFSET (GstCxSettings, rate),
};

void
gst_cx_settings_set (GstCxSettings *settings, GObject *object, guint property, const GValue *value)
{
  GST_OBJECT_LOCK (object);
  if (G_VALUE_HOLDS_DOUBLE (value))
    G_STRUCT_MEMBER (double, settings, offsets[property]) = g_value_get_double (value);
  else if (G_VALUE_HOLDS_INT (value))
    G_STRUCT_MEMBER (int, settings, offsets[property]) = g_value_get_int (value);
  else
    G_STRUCT_MEMBER (guint, settings, offsets[property]) =
        G_VALUE_HOLDS_UINT (value) ? g_value_get_uint (value) : (guint) g_value_get_enum (value);
  GST_OBJECT_UNLOCK (object);
}

void
gst_cx_settings_get (const GstCxSettings *settings, GObject *object, guint property, GValue *value)
{
  GstCxSettings copy = gst_cx_settings_copy (settings, object);

  if (G_VALUE_HOLDS_DOUBLE (value))
    g_value_set_double (value, G_STRUCT_MEMBER (double, &copy, offsets[property]));
  else if (G_VALUE_HOLDS_INT (value))
    g_value_set_int (value, G_STRUCT_MEMBER (int, &copy, offsets[property]));
  else if (G_VALUE_HOLDS_UINT (value))
    g_value_set_uint (value, G_STRUCT_MEMBER (guint, &copy, offsets[property]));
  else
    g_value_set_enum (value, (int) G_STRUCT_MEMBER (guint, &copy, offsets[property]));
}

GstCxSettings
gst_cx_settings_copy (const GstCxSettings *settings, gpointer object)
{
  GstCxSettings copy;

  GST_OBJECT_LOCK (object);
  copy = *settings;
  GST_OBJECT_UNLOCK (object);
  return copy;
}
