/* Teletext's character sets (ETSI EN 300 706, clause 15): Latin with its national options, Cyrillic
 * and Greek. Characters are codes from 0x20 to 0x7F. */
#pragma once

#include "core/base.h"

typedef struct CxavTeletextAlphabet CxavTeletextAlphabet;

/* `designation` is the seven bits of packet 28 or 29, or 0 for western Europe. `option` is the
 * header's C12 to C14, with C12 the lowest. NULL for Arabic and Hebrew. */
const CxavTeletextAlphabet *cxav_teletext_alphabet_find (int designation, int option);

gunichar cxav_teletext_character (const CxavTeletextAlphabet *alphabet, int code);

/* Whether a column triplet of packet 26 with this mode puts a character in its place. */
gboolean cxav_teletext_mode_is_character (int mode);

/* That character, or 0 if the place stays as it is. */
gunichar cxav_teletext_enhancement (const CxavTeletextAlphabet *alphabet, int mode, int code);
