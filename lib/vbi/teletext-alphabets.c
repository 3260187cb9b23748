#include "vbi/teletext-alphabets.h"

#include <string.h>

#define N_GROUPS 16
#define N_OPTIONS 8
#define BLOCK u'■'

#define MODE_G0 0x09
#define MODE_G2 0x0F
#define MODE_ACCENT 0x10 /* and the fifteen after it */

/* ASCII, but for the characters in `places`, and for all from 0x40 on if there are `letters`. */
struct CxavTeletextAlphabet {
  const char *places;
  const gunichar2 *characters, *letters;
};

#define NATIONAL(characters) (&(const CxavTeletextAlphabet){ "#$@[\\]^_`{|}~", characters, NULL })

#define ENGLISH NATIONAL (u"£$@←½→↑#—¼‖¾÷")
#define GERMAN NATIONAL (u"#$§ÄÖÜ^_°äöüß")
#define SWEDISH NATIONAL (u"#¤ÉÄÖÅÜ_éäöåü")
#define ITALIAN NATIONAL (u"£$é°ç→↑#ùàòèì")
#define FRENCH NATIONAL (u"éïàëêùî#èâôûç")
#define SPANISH NATIONAL (u"ç$¡áéíóú¿üñèà")
#define CZECH NATIONAL (u"#ůčťžýířéáěúš")
#define POLISH NATIONAL (u"#ńąŻŚŁćóężśłź")
#define TURKISH NATIONAL (u"₺ğİŞÖÇÜĞışöçü")
#define CROATIAN NATIONAL (u"#ËČĆŽĐŠëčćžđš")
#define ROMANIAN NATIONAL (u"#¤ŢÂŞĂÎıţâşăî")
#define ESTONIAN NATIONAL (u"#õŠÄÖŽÜÕšäöžü")
#define LITHUANIAN NATIONAL (u"#$ŠėęŽčūšąųžį")

static const CxavTeletextAlphabet plain = { "$|", u"¤¦", NULL };
static const CxavTeletextAlphabet serbian = {
  "", u"", u"ЧАБЦДЕФГХИЈКЛМНОПЌРСТУВЃЉЊЗЋЖЂШЏчабцдефгхијклмнопќрстувѓљњзћжђш"
};
static const CxavTeletextAlphabet russian = {
  "&", u"ы", u"ЮАБЦДЕФГХИЙКЛМНОПЯРСТУЖВЬЪЗШЭЩЧЫюабцдефгхийклмнопярстужвьъзшэщч"
};
static const CxavTeletextAlphabet ukrainian = {
  "&", u"ї", u"ЮАБЦДЕФГХИЙКЛМНОПЯРСТУЖВЬІЗШЄЩЧЇюабцдефгхийклмнопярстужвьізшєщч"
};
static const CxavTeletextAlphabet greek = {
  "<>", u"«»", u"ΐΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡ΄ΣΤΥΦΧΨΩΪΫάέήίΰαβγδεζηθικλμνξοπρςστυφχψωϊϋόύώ"
};

/* Table 32, by a designation's upper four bits and its lower three. */
static const CxavTeletextAlphabet *const alphabets[N_GROUPS][N_OPTIONS] = {
  { ENGLISH, GERMAN, SWEDISH, ITALIAN, FRENCH, SPANISH, CZECH },
  { POLISH, GERMAN, SWEDISH, ITALIAN, FRENCH, NULL, CZECH },
  { ENGLISH, GERMAN, SWEDISH, ITALIAN, FRENCH, SPANISH, TURKISH },
  { [5] = CROATIAN, [7] = ROMANIAN },
  { &serbian, GERMAN, ESTONIAN, LITHUANIAN, &russian, &ukrainian, CZECH },
  [6] = { [6] = TURKISH, [7] = &greek },
  [8] = { [0] = ENGLISH, [4] = FRENCH },
};

/* Latin G2, from 0x20 on. Its accents, from 0x40 on, are here as they stand alone. */
static const gunichar2 supplement[] = u" ¡¢£$¥#§¤‘“«←↑→↓°±²³×µ¶·÷’”»¼½¾¿ `´ˆ˜¯˘˙¨.˚¸_˝˛ˇ"
                                      u"—¹®©™♪₠‰α   ⅛⅜⅝⅞ΩÆĐªĦ ĲĿŁØŒºÞŦŊŉĸæđðħıĳŀłøœßþŧŋ■";
static const gunichar2 combining_accents[16] = { 0,     0x300, 0x301, 0x302, 0x303, 0x304,
                                                 0x306, 0x307, 0x308, 0x323, 0x30A, 0x327,
                                                 0x332, 0x30B, 0x328, 0x30C };

const CxavTeletextAlphabet *
cxav_teletext_alphabet_find (int designation, int option)
{
  const int group = designation / N_OPTIONS % N_GROUPS;
  const int column = (option & 1) << 2 | (option & 2) | option >> 2;
  const gboolean is_right_to_left = (group == 8 || group == 10) && column % 2 == 1;

  if (is_right_to_left)
    return NULL;
  if (alphabets[group][column])
    return alphabets[group][column];
  return alphabets[group][designation % N_OPTIONS] ? alphabets[group][designation % N_OPTIONS]
                                                   : &plain;
}

gunichar
cxav_teletext_character (const CxavTeletextAlphabet *alphabet, int code)
{
  const char *place = strchr (alphabet->places, code);

  if (code == 0x7F)
    return BLOCK;
  if (alphabet->letters && code >= 0x40)
    return alphabet->letters[code - 0x40];
  return place ? alphabet->characters[place - alphabet->places] : (gunichar) code;
}

gboolean
cxav_teletext_mode_is_character (int mode)
{
  return mode == MODE_G0 || mode >= MODE_G2;
}

gunichar
cxav_teletext_enhancement (const CxavTeletextAlphabet *alphabet, int mode, int code)
{
  gunichar letter, composed;

  /* The other scripts have other supplements. */
  if (code < ' ' || (mode == MODE_G2 && alphabet->letters))
    return 0;
  if (mode == MODE_G2)
    return supplement[code - ' '];
  /* Most national options have no place for it. */
  if (mode == MODE_ACCENT && code == '*')
    return '@';
  letter = cxav_teletext_character (alphabet->letters ? alphabet : &plain, code);
  return mode > MODE_ACCENT &&
                 g_unichar_compose (letter, combining_accents[mode - MODE_ACCENT], &composed)
             ? composed
             : letter;
}
