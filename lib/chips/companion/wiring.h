/* How a board wires a companion decoder in front of the CX25800's BT.656 port. */
#pragma once

#include "core/sample-format.h"

#define CXAV_COMPANION_NAMES "cx25840 adv7188 tvp5040"

typedef enum {
  CXAV_COMPANION_CX25840, /* and the CX25841, 2 and 3 */
  CXAV_COMPANION_ADV7188,
  CXAV_COMPANION_TVP5040,
  CXAV_N_COMPANIONS
} CxavCompanionKind;

typedef enum {
  CXAV_SOUND_FROM_NOWHERE,
  CXAV_SOUND_FROM_IF,
  CXAV_SOUND_FROM_SERIAL,
} CxavSoundOrigin;

typedef struct {
  gboolean present;
  CxavCompanionKind kind;
  gboolean on_vip;
  int address;        /* on I2C, or its number as a VIP slave */
  char i2c[256];      /* an i2c-dev node; empty for the card's own master */
  char firmware[256]; /* empty for the usual file */
  gboolean at_27_mhz, ttl_clock;
  gboolean scales;    /* the companion scales, instead of the CX25800 */
  gboolean ancillary; /* sends all that it can slice in the pixel stream */
  gboolean raw_vbi;   /* and the samples of the vertical interval; TVP5040 only */
  gboolean ten_bits;  /* in the pixel stream, of which the CX25800 takes eight; ADV7188 only */
  gboolean genlock;   /* its pin SFL gives the subcarrier's frequency to an encoder; likewise */
  int sound_group;    /* 1 to 4 to put its sound in the pixel stream too; CX25840 only */
  int interrupt_gpio; /* -1 if its interrupt pin is not wired */
  gboolean has_infrared, infrared_active_high;
  CxavSoundOrigin sound; /* the source of the sound that it sends to the card's I2S input */
  int sound_pin;         /* the input pin of the sound IF, or 0 */
} CxavCompanionWiring;

/* Pins count from 1, in the order of the layout's channels; the rest are 0. */
typedef struct {
  CxavSignalLayout layout;
  int pins[4];
} CxavCompanionInput;
