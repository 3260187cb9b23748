/* The state of the CX25800's model, which its parts share. model.h is the way in. */
#pragma once

#include "capture/board.h"
#include "chips/cx25800/registers.h"
#include "virtual/companion-model.h"
#include "virtual/model-file.h"
#include "virtual/options.h"
#include "virtual/signals/waveform.h"

#define CXAV_MODEL_CHANNELS 8 /* from CX_FIRST_CHANNEL */
#define CXAV_MODEL_MAX_LINE 4096
#define CXAV_MODEL_SYNC_BYTE 0x47 /* of a transport packet */

typedef struct CxavModel CxavModel;

/* The host's memory, as a PCI function reaches it. FALSE aborts the transfer. */
typedef struct {
  gboolean (*read) (gpointer host, int function, guint32 address, guint32 *word);
  gboolean (*write) (gpointer host, int function, guint32 address, const guint8 *data, gsize size);
  gpointer host;
} CxavModelHost;

/* The DMA channels' numbers. */
enum {
  CXAV_MODEL_PICTURE_CHANNEL = 21, /* and the next two, for Cb and Cr */
  CXAV_MODEL_VBI_CHANNEL = 24,     /* raw samples too */
  CXAV_MODEL_AUDIO_CHANNEL = 25,
  CXAV_MODEL_DAC_CHANNEL = 26,
  CXAV_MODEL_MPEG_CHANNEL = 28,
};

/* The board's signals. The first four are composite, in the order of the multiplexer. */
typedef enum {
  CXAV_MODEL_FIRST_SIGNAL, /* the capture file, or the test picture in `first_norm` */
  CXAV_MODEL_PAL_SIGNAL,
  CXAV_MODEL_SECAM_SIGNAL,
  CXAV_MODEL_NO_SIGNAL,
  CXAV_MODEL_YC_SIGNAL,
  CXAV_MODEL_YPBPR_SIGNAL,
  CXAV_MODEL_SCART_SIGNAL,
  CXAV_MODEL_N_SIGNALS
} CxavModelSignal;

typedef struct {
  int number, function, lane;
  gboolean fifo_on, risc_on;
  gboolean loaded; /* CNT2 has been written since it last ran */
  gboolean halted; /* by an error, until it is enabled afresh */
  guint16 counter;

  guint32 fetch; /* address */
  gboolean fetch_in_sram;
  guint32 fetched_opcode;
  int fetch_left; /* words of that instruction */
  guint32 queue;
  int queue_size, queue_first, queue_count;

  guint32 target;
  int cluster, next_line;
  int lines_to_drop;
  gboolean overflowing;

  /* The last WRITE's data. It reaches memory after the instruction's flags have acted, as it may on
   * the chip. */
  guint32 late_address;
  gsize late_size;
  guint8 late_data[CXAV_MODEL_MAX_LINE];
} CxavModelChannel;

/* A stream that the chip cuts into lines of any length. */
typedef struct {
  gboolean running;
  guint64 next; /* sample or packet */
  gsize filled;
  guint8 line[CXAV_MODEL_MAX_LINE];
} CxavModelStream;

typedef struct {
  gboolean clock, data; /* as the master drives them */
  gboolean pulls_data;
  int stretch; /* reads for which a device still holds the clock */
  enum {
    CXAV_I2C_IDLE,
    CXAV_I2C_ADDRESS,
    CXAV_I2C_WRITING,
    CXAV_I2C_READING
  } phase;
  gboolean started, repeated; /* a START since the last STOP; a second one */
  int n_bits;
  guint8 shift, outgoing;
  GPtrArray *devices;
  CxavI2cDevice *selected;
} CxavModelI2c;

typedef struct {
  guint8 bytes[2048];
  gsize size;     /* 0 if none is fitted */
  gint64 vpd_due; /* when the chip will have read the four bytes asked for, or 0 */
} CxavModelEeprom;

typedef struct CxavModelDecoder CxavModelDecoder;
typedef struct CxavModelAdc CxavModelAdc;
typedef struct CxavModelSound CxavModelSound;

struct CxavModel {
  const CxavVirtualOptions *options;
  CxavModelHost host;
  /* cxav_model_read() and cxav_model_write(), for RISC instructions that access registers. */
  guint32 (*read_register) (CxavModel *model, guint32 offset);
  void (*write_register) (CxavModel *model, guint32 offset, guint32 value);
  GHashTable *registers;
  guint32 sram[CX_SRAM_SIZE / 4];
  gboolean run_risc;
  guint32 status; /* DEVICE_STATUS */

  gint64 time;
  gint64 epoch;       /* the time of the first DMA; -1 before it */
  gint64 from, to;    /* the current step, in nanoseconds since the epoch */
  gint64 pll_settled; /* when the PLL will have locked */

  CxavNorm first_norm;
  CxavWaveform *inputs[CXAV_MODEL_N_SIGNALS]; /* made when they are first selected */
  CxavBoard board;
  CxavCompanionModel *companion; /* the I2C bus owns it */
  GMappedFile *transport_stream;
  guint64 first_packet;

  CxavModelChannel channels[CXAV_MODEL_CHANNELS];
  CxavModelDecoder *decoder;
  CxavModelAdc *adc;
  CxavModelSound *sound;
  CxavAudioProcessor sound_processor;
  CxavModelStream audio, dac, i2s_out, mpeg;
  CxavModelFile dac_file, i2s_file, bt656_file;
  gboolean bt656_has_begun;
  CxavModelI2c i2c;
  CxavModelEeprom eeprom;
};

/* A register's stored value, without the side effects of an access from the bus. */
guint32 cxav_model_get (const CxavModel *model, guint32 offset);
void cxav_model_set (CxavModel *model, guint32 offset, guint32 value);

/* Sets interrupt status bits of a PCI function. */
void cxav_model_raise (CxavModel *model, int function, guint32 bits);

/* Whether the options inject this fault during the current step. */
gboolean cxav_model_has_fault (const CxavModel *model, CxavFaultKind kind);

static inline CxavModelChannel *
cxav_model_channel (CxavModel *model, int number)
{
  return &model->channels[number - CX_FIRST_CHANNEL];
}

/* The card's crystal frequency, relative to nominal. */
static inline double
cxav_model_skew (const CxavModel *model)
{
  return 1 + model->options->ppm / 1e6;
}
