/* The card's EEPROM: on the I2C bus, and behind the registers for vital product data. */
#pragma once

#include "virtual/model-state.h"

/* Fills it, from the options' file if there is one, and puts it on the bus. */
gboolean cxav_model_eeprom_init (CxavModel *model, GError **error);

/* After a write to VPD_CAP, and as time passes. */
void cxav_model_vpd_start (CxavModel *model, guint32 value);
void cxav_model_vpd_step (CxavModel *model);
