/* Opens cards by the names that users give. */
#pragma once

#include "capture/card.h"

/* `device` is auto, virtual..., pci:ADDRESS or a device node; `board` may be NULL. Everybody in a
 * process who names one card gets the same object. Each open needs a close. */
CXAV_PRIVATE CxavCard *cxav_card_open (const char *device, const char *board, GError **error);
CXAV_PRIVATE void cxav_card_close (CxavCard *card);
