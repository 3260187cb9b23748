#include "chips/cx25874/encoder-chip.h"

#include "chips/cx25874/mode.h"

#include <string.h>

#define FIRST_ADDRESS 0x44
#define RESET_TIME (10 * CXAV_MS)
#define CHECK_TIME (70 * CXAV_MS)
#define SETTLE_TIME (75 * CXAV_MS)
#define LOCK_TRIES 20

struct CxavTvChip {
  CxavI2c *bus;
  int address;
  gboolean changed, was_reset;
  guint loads;
  /* Until read-back is on, the chip answers every read with a status byte, so read-modify-write is
   * impossible. `shadow` mirrors the chip's registers, and `found` holds them as they were at
   * open. */
  CxavTvRegisters found, shadow;
};

static gboolean
transfer (CxavTvChip *chip, const guint8 *out, gsize n_out, guint8 *in, GError **error)
{
  g_autoptr (GError) cause = NULL;

  if (chip->bus->transfer (chip->bus, chip->address, out, n_out, in, in ? 1 : 0, &cause))
    return TRUE;
  if (cause->code == CXAV_ERROR_NOT_FOUND && chip->found.at[0] != 0)
    return cxav_fail (error, DEVICE,
                      "The TV encoder at 0x%02X has stopped answering (NACK). Check its power, and "
                      "its SLEEP and RESET pins.",
                      chip->address);
  g_propagate_error (error, g_steal_pointer (&cause));
  return FALSE;
}

/* Writes a single register. A burst could run into CONFIG, which loads a ROM mode. */
static gboolean
write_register (CxavTvChip *chip, const CxavTvRegisters *from, int address, GError **error)
{
  chip->shadow.at[address] = from->at[address];
  return transfer (chip, (guint8[]){ (guint8) address, from->at[address] }, 2, NULL, error);
}

/* For a field within one register. */
static gboolean
write_field (CxavTvChip *chip, CxavTvField field, int value, GError **error)
{
  cxav_tv_set (&chip->shadow, field, value);
  return write_register (chip, &chip->shadow, cxav_tv_address_of (field), error);
}

/* For a bit that clears itself. */
static gboolean
trigger (CxavTvChip *chip, CxavTvField field, GError **error)
{
  const gboolean written = write_field (chip, field, 1, error);

  cxav_tv_set (&chip->shadow, field, 0);
  return written;
}

/* The datasheet has a STOP after the subaddress. */
static gboolean
read_register (CxavTvChip *chip, CxavTvRegisters *into, int address, GError **error)
{
  return transfer (chip, (guint8[]){ (guint8) address }, 1, NULL, error) &&
         transfer (chip, NULL, 0, &into->at[address], error);
}

static gboolean
find (CxavTvChip *chip, int address, CxavTvRegisters *first, GError **error)
{
  for (int i = 0; i < (address ? 1 : 2); i++) {
    g_autoptr (GError) cause = NULL;

    chip->address = address ? address : FIRST_ADDRESS + i;
    if (read_register (chip, first, 0, &cause))
      return TRUE;
    if (cause->code != CXAV_ERROR_NOT_FOUND) {
      g_propagate_error (error, g_steal_pointer (&cause));
      return FALSE;
    }
  }
  return cxav_fail (error, NOT_FOUND,
                    "No TV encoder answers at I2C address %s. Check the bus and the address in the "
                    "board file, and the chip's power.",
                    address == 0               ? "0x44 or 0x45"
                    : address == FIRST_ADDRESS ? "0x44"
                                               : "0x45");
}

static gboolean
check_id (const CxavTvChip *chip, const CxavTvRegisters *registers, GError **error)
{
  static const char *const relatives[] = { "Bt868",   "Bt869",   "CX25870",
                                           "CX25871", "CX25872", "CX25873" };
  const guint32 id = cxav_tv_get (registers, TV_ID);

  return id >= TV_ID_CX25874 ||
         cxav_fail (error, NOT_FOUND,
                    "The chip at I2C address 0x%02X is no CX25874 or CX25875: its ID, 0x%02X, "
                    "would be a %s's. Check the bus and the address in the board file.",
                    chip->address, registers->at[0], relatives[id]);
}

/* Avoids writing to an unknown chip: the only write is to one that answers like this family with
 * read-back off. */
static gboolean
identify (CxavTvChip *chip, int address, GError **error)
{
  CxavTvRegisters seen = { 0 };
  gboolean legacy;

  if (!find (chip, address, &seen, error) ||
      !read_register (chip, &seen, TV_CONTROL_REGISTER, error) ||
      !read_register (chip, &seen, 0x74, error))
    return FALSE;
  /* The same ID bits from three registers: read-back is off. */
  legacy = (seen.at[0] ^ seen.at[TV_CONTROL_REGISTER]) >> 5 == 0 &&
           (seen.at[0] ^ seen.at[0x74]) >> 5 == 0;
  chip->shadow = cxav_tv_registers_default ();
  /* EACTIVE cannot be read yet. Assume that it is on, so as not to blank a console. */
  cxav_tv_set (&chip->shadow, TV_EACTIVE, 1);
  if (legacy &&
      (!write_field (chip, TV_EN_REG_RD, 1, error) || !read_register (chip, &seen, 0, error)))
    return FALSE;
  if (!check_id (chip, &seen, error)) {
    if (legacy)
      write_field (chip, TV_EN_REG_RD, 0, NULL);
    return FALSE;
  }
  chip->found.at[0] = seen.at[0];
  for (int each = 0; each <= TV_LAST_REGISTER; each++) {
    if (cxav_tv_is_writable (each) && !read_register (chip, &chip->found, each, error))
      return FALSE;
  }
  chip->shadow = chip->found;
  cxav_tv_set (&chip->found, TV_EN_REG_RD, !legacy);
  return TRUE;
}

CxavTvChip *
cxav_tv_chip_open (CxavI2c *bus, int address, GError **error)
{
  g_autofree CxavTvChip *chip = g_new0 (CxavTvChip, 1);

  chip->bus = bus;
  return identify (chip, address, error) ? g_steal_pointer (&chip) : NULL;
}

const char *
cxav_tv_chip_name (const CxavTvChip *chip)
{
  return cxav_tv_get (&chip->found, TV_ID) == TV_ID_CX25875 ? "CX25875" : "CX25874";
}

int
cxav_tv_chip_found_gpo (const CxavTvChip *chip)
{
  return cxav_tv_get (&chip->found, TV_GPO_OE) ? (int) cxav_tv_get (&chip->found, TV_GPO) : -1;
}

/* Writing these registers sends a caption pair, so they are skipped when settings are written. */
static gboolean
is_caption_data (int address)
{
  return address >= cxav_tv_address_of (TV_CCF2) && address <= cxav_tv_address_of (TV_CCF1) + 2;
}

/* Whether `address` is the last register of a field that changes. Writing it latches the whole
 * field. */
static gboolean
latches (const CxavTvRegisters *from, const CxavTvRegisters *to, CxavTvField field, int n_registers,
         int address)
{
  const int first = cxav_tv_address_of (field), last = first + 2 * (n_registers - 1);

  return address == last && memcmp (from->at + first, to->at + first, last - first + 1) != 0;
}

/* In ascending order, which MSC and WSSDAT need: each takes effect with its last byte. */
static gboolean
write_registers (CxavTvChip *chip, const CxavTvRegisters *registers, gboolean all, GError **error)
{
  const CxavTvRegisters before = chip->shadow;

  for (int address = 0; address <= TV_LAST_REGISTER; address += 2) {
    if (!cxav_tv_is_writable (address) || address == TV_CONFIG_REGISTER ||
        address == TV_CONTROL_REGISTER || is_caption_data (address))
      continue;
    if ((all || registers->at[address] != before.at[address] ||
         latches (&before, registers, TV_WSSDAT, 3, address) ||
         latches (&before, registers, TV_MSC, 4, address)) &&
        !write_register (chip, registers, address, error))
      return FALSE;
  }
  return TRUE;
}

void
cxav_tv_chip_close (CxavTvChip *chip)
{
  CxavTvRegisters last = chip->found;

  if (chip->changed && write_registers (chip, &chip->found, FALSE, NULL)) {
    chip->bus->sleep (chip->bus, RESET_TIME);
    cxav_tv_set (&last, TV_TIMING_RST, 1);
  }
  write_register (chip, &last, TV_CONTROL_REGISTER, NULL);
  g_free (chip);
}

gboolean
cxav_tv_chip_detect_loads (CxavTvChip *chip, guint *loads, GError **error)
{
  CxavTvRegisters seen = { 0 };

  chip->changed = TRUE;
  cxav_tv_set (&chip->shadow, TV_DACOFF, 0);
  cxav_tv_set (&chip->shadow, TV_DACDIS, 0);
  if (!write_field (chip, TV_SLEEP_EN, 0, error) || !trigger (chip, TV_CHECK_STAT, error))
    return FALSE;
  chip->bus->sleep (chip->bus, CHECK_TIME);
  if (!read_register (chip, &seen, cxav_tv_address_of (TV_MONSTAT), error))
    return FALSE;
  *loads = chip->loads = cxav_tv_get (&seen, TV_MONSTAT);
  return TRUE;
}

/* A reset would switch a CX25875's Macrovision on, whose registers we neither know nor touch. It
 * would also let go of GPO pins that hold something on the board switched. */
static gboolean
reset (CxavTvChip *chip, GError **error)
{
  if (chip->was_reset || cxav_tv_get (&chip->found, TV_ID) == TV_ID_CX25875 ||
      cxav_tv_chip_found_gpo (chip) >= 0)
    return TRUE;
  if (!trigger (chip, TV_SRESET, error))
    return FALSE;
  chip->bus->sleep (chip->bus, RESET_TIME);
  chip->shadow = cxav_tv_registers_default ();
  chip->was_reset = TRUE;
  return TRUE;
}

static gboolean
load_rom (CxavTvChip *chip, int number, GError **error)
{
  cxav_tv_rom_load (number, &chip->shadow);
  /* The load may change SLAVE. */
  return write_field (chip, TV_CONFIG, number, error) &&
         write_register (chip, &chip->shadow, cxav_tv_address_of (TV_SLAVE), error);
}

gboolean
cxav_tv_chip_prepare (CxavTvChip *chip, const CxavTvRegisters *registers, int rom_mode,
                      GError **error)
{
  CxavTvRegisters early = *registers;

  /* Without a clock the chip hangs the bus, so it keeps its own until the host's runs. */
  cxav_tv_set (&early, TV_EN_XCLK, 0);
  cxav_tv_set (&early, TV_SLEEP_EN, 0);
  cxav_tv_set (&early, TV_EACTIVE, 0);
  chip->changed = TRUE;
  if (!reset (chip, error) || !write_register (chip, &early, TV_CONTROL_REGISTER, error) ||
      !write_registers (chip, &early, TRUE, error))
    return FALSE;
  /* IN_MODE has to come before CONFIG, and the filters and gains after it. */
  return rom_mode < 0 ||
         (load_rom (chip, rom_mode, error) && write_registers (chip, &early, FALSE, error));
}

static gboolean
wait_for_lock (CxavTvChip *chip, GError **error)
{
  CxavTvRegisters seen = { 0 };

  /* These reads also clear the FIFO flags of the change. */
  for (int i = 0; i < LOCK_TRIES; i++) {
    if (!read_register (chip, &seen, cxav_tv_address_of (TV_PLL_LOCK), error))
      return FALSE;
    if (cxav_tv_get (&seen, TV_PLL_LOCK))
      return TRUE;
    chip->bus->sleep (chip->bus, RESET_TIME);
  }
  return cxav_fail (
      error, DEVICE,
      "The TV encoder's PLL does not lock. Check its crystal, and the crystal in the board file.");
}

gboolean
cxav_tv_chip_start (CxavTvChip *chip, const CxavTvRegisters *registers, GError **error)
{
  if (!write_registers (chip, registers, FALSE, error))
    return FALSE;
  chip->bus->sleep (chip->bus, SETTLE_TIME);
  chip->shadow.at[TV_CONTROL_REGISTER] = registers->at[TV_CONTROL_REGISTER];
  return trigger (chip, TV_TIMING_RST, error) &&
         (cxav_tv_get (registers, TV_SLEEP_EN) || wait_for_lock (chip, error));
}

gboolean
cxav_tv_chip_update (CxavTvChip *chip, const CxavTvRegisters *registers, GError **error)
{
  if (cxav_tv_get (&chip->shadow, TV_SLEEP_EN) && !cxav_tv_get (registers, TV_SLEEP_EN))
    return cxav_tv_chip_start (chip, registers, error);
  return write_registers (chip, registers, FALSE, error) &&
         (registers->at[TV_CONTROL_REGISTER] == chip->shadow.at[TV_CONTROL_REGISTER] ||
          write_register (chip, registers, TV_CONTROL_REGISTER, error));
}

gboolean
cxav_tv_chip_wants_captions (CxavTvChip *chip, gboolean wants[2], GError **error)
{
  CxavTvRegisters seen = { 0 };
  const gboolean read = read_register (chip, &seen, cxav_tv_address_of (TV_CCSTAT_O), error);

  wants[0] = !cxav_tv_get (&seen, TV_CCSTAT_O);
  wants[1] = !cxav_tv_get (&seen, TV_CCSTAT_E);
  return read;
}

gboolean
cxav_tv_chip_send_captions (CxavTvChip *chip, int field, const guint8 pair[2], GError **error)
{
  const CxavTvField data = field == 0 ? TV_CCF1 : TV_CCF2;

  cxav_tv_set (&chip->shadow, data, pair[0] | pair[1] << 8);
  return write_register (chip, &chip->shadow, cxav_tv_address_of (data), error) &&
         write_register (chip, &chip->shadow, cxav_tv_address_of (data) + 2, error);
}

gboolean
cxav_tv_chip_poll (CxavTvChip *chip, CxavTvChipStatus *status, GError **error)
{
  const gboolean sleeps = cxav_tv_get (&chip->shadow, TV_SLEEP_EN) != 0;
  const guint off = sleeps ? TV_ALL_DACS : cxav_tv_get (&chip->shadow, TV_DACDIS);
  CxavTvRegisters seen = { 0 };

  if (!read_register (chip, &seen, cxav_tv_address_of (TV_PLL_LOCK), error) ||
      !read_register (chip, &seen, cxav_tv_address_of (TV_MONSTAT), error))
    return FALSE;
  chip->loads = (chip->loads & off) | (cxav_tv_get (&seen, TV_MONSTAT) & ~off);
  *status =
      (CxavTvChipStatus){ sleeps || cxav_tv_get (&seen, TV_PLL_LOCK),
                          cxav_tv_get (&seen, TV_FIFO_OVER) || cxav_tv_get (&seen, TV_FIFO_UNDER),
                          chip->loads };
  return sleeps || trigger (chip, TV_CHECK_STAT, error);
}
