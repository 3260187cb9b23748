#include "common/gstcxbalance.h"

#include <math.h>

#define CHANNELS_KEY "gst-cx-balance-channels"
#define CHANNEL_RANGE 1000 /* either side of neutral, as videobalance has it */

/* A channel's label is its property's name in capitals. */
static const char *const properties[] = { "brightness", "contrast", "hue", "saturation" };

static const GList *
list_channels (GstColorBalance *balance)
{
  return g_object_get_data (G_OBJECT (balance), CHANNELS_KEY);
}

static const GParamSpecDouble *
find_property (GstColorBalance *balance, const GstColorBalanceChannel *channel)
{
  g_autofree char *name = g_ascii_strdown (channel->label, -1);
  GParamSpec *spec = g_object_class_find_property (G_OBJECT_GET_CLASS (balance), name);

  return G_IS_PARAM_SPEC_DOUBLE (spec) ? G_PARAM_SPEC_DOUBLE (spec) : NULL;
}

static void
set_value (GstColorBalance *balance, GstColorBalanceChannel *channel, int value)
{
  const GParamSpecDouble *spec = find_property (balance, channel);

  g_return_if_fail (spec);
  value = CLAMP (value, -CHANNEL_RANGE, CHANNEL_RANGE);
  g_object_set (balance, spec->parent_instance.name,
                spec->default_value + (spec->maximum - spec->default_value) * value / CHANNEL_RANGE,
                NULL);
}

static int
get_value (GstColorBalance *balance, GstColorBalanceChannel *channel)
{
  const GParamSpecDouble *spec = find_property (balance, channel);
  double value;

  g_return_val_if_fail (spec, 0);
  g_object_get (balance, spec->parent_instance.name, &value, NULL);
  return (int) lround ((value - spec->default_value) / (spec->maximum - spec->default_value) *
                       CHANNEL_RANGE);
}

static GstColorBalanceType
get_balance_type (GstColorBalance *balance)
{
  return GST_COLOR_BALANCE_SOFTWARE;
}

void
gst_cx_balance_interface_init (GstColorBalanceInterface *iface)
{
  iface->list_channels = list_channels;
  iface->set_value = set_value;
  iface->get_value = get_value;
  iface->get_balance_type = get_balance_type;
}

static void
announce (GstColorBalance *balance, GParamSpec *spec, GstColorBalanceChannel *channel)
{
  gst_color_balance_value_changed (balance, channel, get_value (balance, channel));
}

static void
free_channels (gpointer channels)
{
  g_list_free_full (channels, g_object_unref);
}

void
gst_cx_balance_attach (GObject *element)
{
  GList *channels = NULL;

  for (gsize i = 0; i < G_N_ELEMENTS (properties); i++) {
    GstColorBalanceChannel *channel = g_object_new (GST_TYPE_COLOR_BALANCE_CHANNEL, NULL);
    g_autofree char *notify = g_strconcat ("notify::", properties[i], NULL);

    channel->label = g_ascii_strup (properties[i], -1);
    channel->min_value = -CHANNEL_RANGE;
    channel->max_value = CHANNEL_RANGE;
    g_signal_connect (element, notify, G_CALLBACK (announce), channel);
    channels = g_list_append (channels, channel);
  }
  g_object_set_data_full (element, CHANNELS_KEY, channels, free_channels);
}
