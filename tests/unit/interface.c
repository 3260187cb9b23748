/* What pipelines and programs may rely on only ever grows. tests/interface.tsv holds a promise in
 * each line: whose it is, its kind, its name, and its value. --new prints those that it lacks. */
#include <gst/gst.h>
#include <string.h>

static void
describe_values (GPtrArray *facts, GType type)
{
  g_autoptr (GTypeClass) klass = g_type_class_ref (type);

  for (guint i = 0; G_IS_ENUM_CLASS (klass) && i < G_ENUM_CLASS (klass)->n_values; i++)
    g_ptr_array_add (facts, g_strdup_printf ("%s\tvalue\t%s\t%d", g_type_name (type),
                                             G_ENUM_CLASS (klass)->values[i].value_nick,
                                             G_ENUM_CLASS (klass)->values[i].value));
  for (guint i = 0; G_IS_FLAGS_CLASS (klass) && i < G_FLAGS_CLASS (klass)->n_values; i++)
    g_ptr_array_add (facts, g_strdup_printf ("%s\tvalue\t%s\t%u", g_type_name (type),
                                             G_FLAGS_CLASS (klass)->values[i].value_nick,
                                             G_FLAGS_CLASS (klass)->values[i].value));
}

static gboolean
find_range (GParamSpec *spec, double range[2])
{
#define TRY(KIND)                                                                                  \
  if (G_IS_PARAM_SPEC_##KIND (spec)) {                                                             \
    range[0] = (double) G_PARAM_SPEC_##KIND (spec)->minimum;                                       \
    range[1] = (double) G_PARAM_SPEC_##KIND (spec)->maximum;                                       \
    return TRUE;                                                                                   \
  }
  TRY (INT)
  TRY (UINT)
  TRY (INT64)
  TRY (UINT64)
  TRY (DOUBLE)
  return FALSE;
}

static void
describe_property (GPtrArray *facts, const char *element, GParamSpec *spec)
{
  const gboolean is_writable = spec->flags & G_PARAM_WRITABLE;
  /* A default of all flags grows with them. */
  g_autofree char *usual = is_writable && !G_IS_PARAM_SPEC_FLAGS (spec)
                               ? gst_value_serialize (g_param_spec_get_default_value (spec))
                               : NULL;
  double range[2];

  g_ptr_array_add (facts, g_strdup_printf ("%s\tproperty\t%s\t%s %s", element, spec->name,
                                           g_type_name (spec->value_type),
                                           !is_writable ? "read-only"
                                           : usual      ? usual
                                                        : "NULL"));
  if (is_writable && find_range (spec, range))
    g_ptr_array_add (
        facts, g_strdup_printf ("%s\trange\t%s\t%g %g", element, spec->name, range[0], range[1]));
  if (G_IS_PARAM_SPEC_ENUM (spec) || G_IS_PARAM_SPEC_FLAGS (spec))
    describe_values (facts, spec->value_type);
}

static void
describe_element (GPtrArray *facts, const char *name)
{
  g_autoptr (GstElement) element = gst_object_ref_sink (gst_element_factory_make (name, NULL));
  guint count;
  g_autofree GParamSpec **specs =
      g_object_class_list_properties (G_OBJECT_GET_CLASS (element), &count);
  g_autofree GType *interfaces = g_type_interfaces (G_OBJECT_TYPE (element), NULL);

  for (const GType *each = interfaces; *each; each++)
    g_ptr_array_add (facts, g_strdup_printf ("%s\tinterface\t%s\tyes", name, g_type_name (*each)));
  for (guint i = 0; i < count; i++) {
    if (g_str_has_prefix (g_type_name (specs[i]->owner_type), "GstCx"))
      describe_property (facts, name, specs[i]);
  }
  for (const GList *each = gst_element_get_pad_template_list (element); each; each = each->next) {
    g_autofree char *caps = gst_caps_to_string (GST_PAD_TEMPLATE_CAPS (each->data));

    g_ptr_array_add (facts, g_strdup_printf ("%s\tpad\t%s\t%s", name,
                                             GST_PAD_TEMPLATE_NAME_TEMPLATE (each->data), caps));
  }
}

static GPtrArray *
describe_plugin (void)
{
  GPtrArray *facts = g_ptr_array_new_with_free_func (g_free);
  GList *features = gst_registry_get_feature_list_by_plugin (gst_registry_get (), "cx");

  for (const GList *each = features; each; each = each->next) {
    g_ptr_array_add (facts, g_strdup_printf ("cx\tfeature\t%s\t%s", GST_OBJECT_NAME (each->data),
                                             G_OBJECT_TYPE_NAME (each->data)));
    if (GST_IS_ELEMENT_FACTORY (each->data))
      describe_element (facts, GST_OBJECT_NAME (each->data));
  }
  gst_plugin_feature_list_free (features);
  return facts;
}

static gboolean
keeps (const char *fact, const char *promise)
{
  const gsize key = strrchr (promise, '\t') + 1 - promise;
  char *most, *promised_most;

  if (strncmp (fact, promise, key) != 0)
    return FALSE;
  if (strstr (promise, "\tpad\t")) {
    g_autoptr (GstCaps) caps = gst_caps_from_string (fact + key),
                        promised = gst_caps_from_string (promise + key);

    return gst_caps_is_subset (promised, caps);
  }
  if (strstr (promise, "\trange\t"))
    return g_ascii_strtod (fact + key, &most) <= g_ascii_strtod (promise + key, &promised_most) &&
           g_ascii_strtod (most, NULL) >= g_ascii_strtod (promised_most, NULL);
  return g_str_equal (fact, promise);
}

static GStrv
read_promises (void)
{
  g_autofree char *text = NULL;

  g_assert_true (g_file_get_contents (PROMISES, &text, NULL, NULL));
  return g_strsplit (g_strchomp (text), "\n", -1);
}

static void
test_promises_are_kept (void)
{
  g_autoptr (GPtrArray) facts = describe_plugin ();
  g_auto (GStrv) promises = read_promises ();

  for (char **promise = promises; *promise; promise++) {
    if (!g_ptr_array_find_with_equal_func (facts, *promise, (GEqualFunc) keeps, NULL))
      g_test_fail_printf ("No longer kept: %s", *promise);
  }
}

static void
test_only_growth_passes (void)
{
  g_assert_true (keeps ("e\trange\thue\t-180 180", "e\trange\thue\t-90 180"));
  g_assert_false (keeps ("e\trange\thue\t-180 90", "e\trange\thue\t-90 180"));
  g_assert_true (keeps ("e\tpad\tsrc\ta/b, n=[1, 9]", "e\tpad\tsrc\ta/b, n=[1, 5]"));
  g_assert_false (keeps ("e\tpad\tsrc\ta/b, n=[2, 9]", "e\tpad\tsrc\ta/b, n=[1, 5]"));
  g_assert_false (keeps ("T\tvalue\tauto\t10", "T\tvalue\tauto\t1"));
}

static char *
list_new_facts (void)
{
  g_autoptr (GPtrArray) facts = describe_plugin ();
  g_auto (GStrv) promises = read_promises ();
  GString *text = g_string_new (NULL);
  guint first;

  for (guint i = 0; i < facts->len; i++) {
    g_ptr_array_find_with_equal_func (facts, facts->pdata[i], g_str_equal, &first);
    if (first == i && !g_strv_contains ((const char *const *) promises, facts->pdata[i]))
      g_string_append_printf (text, "%s\n", (const char *) facts->pdata[i]);
  }
  return g_string_free (text, FALSE);
}

static void
test_all_is_promised (void)
{
  g_autofree char *unlisted = list_new_facts ();

  if (*unlisted)
    g_test_fail_printf ("Add the output of test-interface --new to %s: %s", PROMISES, unlisted);
}

int
main (int argc, char **argv)
{
  gst_init (NULL, NULL);
  if (g_strcmp0 (argv[1], "--new") == 0) {
    g_autofree char *unlisted = list_new_facts ();

    g_print ("%s", unlisted);
    return 0;
  }
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/interface/promises-are-kept", test_promises_are_kept);
  g_test_add_func ("/interface/only-growth-passes", test_only_growth_passes);
  g_test_add_func ("/interface/all-is-promised", test_all_is_promised);
  return g_test_run ();
}
