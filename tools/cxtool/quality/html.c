#include "quality/html.h"

void
html_add (GString *page, const char *format, ...)
{
  g_autofree char *text = NULL, *valid = NULL;
  va_list arguments;

  va_start (arguments, format);
  text = g_markup_vprintf_escaped (format, arguments);
  va_end (arguments);
  valid = g_utf8_make_valid (text, -1);
  g_string_append (page, valid);
}

static char *
text_of (JsonNode *node)
{
  const GType type = json_node_get_value_type (node);

  return type == G_TYPE_STRING   ? g_strdup (json_node_get_string (node))
         : type == G_TYPE_DOUBLE ? g_strdup_printf ("%.10g", json_node_get_double (node))
                                 : json_to_string (node, FALSE);
}

typedef struct {
  char *label;
  JsonNode *node;
} Item;

/* Takes the label. */
static void
push (GArray *stack, char *label, JsonNode *node)
{
  g_array_append_vals (stack, &(Item){ label, node }, 1);
}

/* The last goes first, so that they come off the stack in order. */
static void
push_members (GArray *stack, const char *prefix, JsonObject *object)
{
  g_autoptr (GList) names = json_object_get_members (object);

  for (const GList *name = g_list_last (names); name; name = name->prev)
    push (stack, g_strconcat (prefix, *prefix ? " " : "", name->data, NULL),
          json_object_get_member (object, name->data));
}

static void
add_items (GString *page, GArray *stack)
{
  while (stack->len > 0) {
    const Item item = g_array_index (stack, Item, stack->len - 1);
    g_autofree char *label = item.label, *text = NULL;

    g_array_set_size (stack, stack->len - 1);
    if (JSON_NODE_HOLDS_OBJECT (item.node)) {
      push_members (stack, label, json_node_get_object (item.node));
    } else if (JSON_NODE_HOLDS_ARRAY (item.node)) {
      JsonArray *list = json_node_get_array (item.node);

      for (guint left = json_array_get_length (list); left > 0; left--)
        push (stack, g_strdup (label), json_array_get_element (list, left - 1));
    } else if (JSON_NODE_HOLDS_VALUE (item.node)) {
      text = text_of (item.node);
      html_add (page, "<tr><th>%s<td>%s\n", label, text);
    }
  }
}

void
html_add_rows (GString *page, JsonObject *object)
{
  g_autoptr (GArray) stack = g_array_new (FALSE, FALSE, sizeof (Item));

  if (object)
    push_members (stack, "", object);
  add_items (page, stack);
}

void
html_add_row (GString *page, const char *label, JsonObject *object, const char *name)
{
  g_autoptr (GArray) stack = g_array_new (FALSE, FALSE, sizeof (Item));

  if (object && json_object_has_member (object, name))
    push (stack, g_strdup (label), json_object_get_member (object, name));
  add_items (page, stack);
}
