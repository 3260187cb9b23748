#include "boards.h"

#include "board-file.h"

#define FOUR_INPUTS                                                                                \
  "[input composite0]\nmux=0\n[input composite1]\nmux=1\n"                                         \
  "[input composite2]\nmux=2\n[input composite3]\nmux=3\n"

#define COMPANION_BOARD(keys)                                                                      \
  "[board]\n[audio]\n[decoder]\n" keys "[input composite0]\npins=1\n[input composite1]\npins=2\n"  \
  "[input composite2]\npins=3\n[input composite3]\npins=4\n[input direct]\nmux=0\n"
#define INPUT(type, pins) "[input " type "]\ntype=" type "\npins=" pins "\n"

static const struct {
  const char *name;
  guint32 subsystem;
  const char *text;
} built_in[] = {
  /* Sound and the MPEG port work only where the EEPROM switches their functions on. */
  { "generic", 0, "[board]\n" FOUR_INPUTS "[audio]\n[mpeg]\n" },
  /* The cheap PCI Express cards, on the input that cxadc starts with. */
  { "cx25800-pcie", 0x45534E4F, "[board]\ndefault-input=composite1\n" FOUR_INPUTS },
  { "virtual", CXAV_VIRTUAL_SUBSYSTEM, "[board]\n" FOUR_INPUTS "[audio]\n[mpeg]\n" },
  { "virtual-cx25840", 0,
    COMPANION_BOARD ("chip=cx25840\ninfrared=active-low\nsound=if\nsound-pin=8\n")
        INPUT ("s-video", "6,5") INPUT ("ypbpr", "5,6,7") },
  { "virtual-adv7188", 0,
    COMPANION_BOARD ("chip=adv7188\n") INPUT ("s-video", "3,6") INPUT ("ypbpr", "2,3,6")
        INPUT ("scart", "11,7,8,9") },
  { "virtual-tvp5040", 0, COMPANION_BOARD ("chip=tvp5040\n") INPUT ("s-video", "2,4") },
  { "tv-rgb", 0, "[board]\n[encoder]\n" },
  { "tv-ycbcr", 0, "[board]\n[encoder]\nport=ycbcr422\nframebuffer=YUYV\n" },
};

gboolean
cxav_board_load (CxavBoard *board, const char *name, GError **error)
{
  g_autoptr (GString) names = g_string_new (NULL);
  g_autofree char *text = NULL;

  for (gsize i = 0; i < G_N_ELEMENTS (built_in); i++) {
    if (g_str_equal (name, built_in[i].name))
      return cxav_board_parse (board, name, built_in[i].text, error);
    g_string_append_printf (names, "%s, ", built_in[i].name);
  }
  text = cxav_board_read_file (name);
  if (!text)
    return cxav_fail (
        error, SETTINGS,
        "There is no board \"%s\". Give %sor the path of a readable key file of up to 64 kB.", name,
        names->str);
  return cxav_board_parse (board, name, text, error);
}

void
cxav_board_for_subsystem (CxavBoard *board, guint32 subsystem)
{
  gsize index = G_N_ELEMENTS (built_in) - 1;

  while (index > 0 && (built_in[index].subsystem != subsystem || subsystem == 0))
    index--;
  cxav_board_load (board, built_in[index].name, NULL);
}
