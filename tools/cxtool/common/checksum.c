#include "common/checksum.h"

#include "common/tool.h"

#include <errno.h>
#include <fcntl.h>
#include <openssl/evp.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SUM_SIZE 32 /* bytes */
#define BLOCK_SIZE (1 << 20)
#define N_BLOCKS 4
#define DIRECT_ALIGNMENT 4096

#define N_PROBES 16 /* places at which a file is read for its fingerprint */
#define PROBE_SIZE 4096

/* OpenSSL uses the processor's SHA instructions, and is several times as fast as GLib. */
struct Checksum {
  EVP_MD_CTX *context;
};

Checksum *
checksum_new (void)
{
  Checksum *checksum = g_new0 (Checksum, 1);

  checksum->context = EVP_MD_CTX_new ();
  if (!EVP_DigestInit_ex (checksum->context, EVP_sha256 (), NULL))
    g_error ("OpenSSL has no SHA-256");
  return checksum;
}

void
checksum_put (Checksum *checksum, gconstpointer bytes, gsize size)
{
  EVP_DigestUpdate (checksum->context, bytes, size);
}

char *
checksum_get (const Checksum *checksum)
{
  EVP_MD_CTX *copy = EVP_MD_CTX_new ();
  GString *text = g_string_new (NULL);
  guint8 sum[SUM_SIZE];

  if (!EVP_MD_CTX_copy_ex (copy, checksum->context) || !EVP_DigestFinal_ex (copy, sum, NULL))
    g_error ("Out of memory");
  EVP_MD_CTX_free (copy);
  for (int i = 0; i < SUM_SIZE; i++)
    g_string_append_printf (text, "%02x", sum[i]);
  return g_string_free (text, FALSE);
}

void
checksum_free (Checksum *checksum)
{
  EVP_MD_CTX_free (checksum->context);
  g_free (checksum);
}

typedef struct {
  guint8 *bytes;
  gssize size;
  int error_number;
} Block;

/* Reads the blocks that it is given, in their order, while those before them are hashed. */
typedef struct {
  int fd;
  GAsyncQueue *full;
} Reader;

static void
read_block (gpointer data, gpointer owner)
{
  Reader *reader = owner;
  Block *block = data;

  block->size = read (reader->fd, block->bytes, BLOCK_SIZE);
  block->error_number = errno;
  /* A short read leaves the position unaligned, which some file systems refuse even at the end. */
  if (block->size < BLOCK_SIZE)
    fcntl (reader->fd, F_SETFL, 0);
  g_async_queue_push (reader->full, block);
}

/* Returns 0 at the end of the file, and otherwise an errno. */
static int
hash_blocks (Checksum *checksum, int fd, gboolean may_stop)
{
  g_autoptr (GAsyncQueue) full = g_async_queue_new ();
  Reader reader = { .fd = fd, .full = full };
  GThreadPool *thread = g_thread_pool_new (read_block, &reader, 1, TRUE, NULL);
  guint8 *memory = g_aligned_alloc (N_BLOCKS, BLOCK_SIZE, DIRECT_ALIGNMENT);
  Block blocks[N_BLOCKS], *block;
  int result;

  for (gsize i = 0; i < N_BLOCKS; i++) {
    blocks[i].bytes = memory + i * BLOCK_SIZE;
    g_thread_pool_push (thread, &blocks[i], NULL);
  }
  while ((block = g_async_queue_pop (full))->size > 0 && !(may_stop && tool_is_interrupted ())) {
    checksum_put (checksum, block->bytes, block->size);
    g_thread_pool_push (thread, block, NULL);
  }
  result = block->size > 0 ? EINTR : block->size < 0 ? block->error_number : 0;
  g_thread_pool_free (thread, TRUE, TRUE);
  g_aligned_free (memory);
  return result;
}

/* Where the file system allows it, this reads past the cache. So it proves what is on the disk, and
 * a tape's gigabytes displace nothing. */
char *
checksum_of_file (const char *path, gboolean may_stop, GError **error)
{
  g_autoptr (Checksum) checksum = checksum_new ();
  const int fd = open (path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  int result = errno;

  if (fd >= 0) {
    fcntl (fd, F_SETFL, O_DIRECT);
    result = hash_blocks (checksum, fd, may_stop);
    close (fd);
  }
  if (fd >= 0 && result == 0)
    return checksum_get (checksum);
  g_set_error (error, TOOL_ERROR, STATUS_FAILED, "%s: %s.", path, g_strerror (result));
  return NULL;
}

char *
checksum_fingerprint (const char *path)
{
  const int fd =
      g_str_equal (path, "-") ? dup (STDIN_FILENO) : open (path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  g_autoptr (Checksum) checksum = checksum_new ();
  guint8 bytes[PROBE_SIZE];
  struct stat file;

  if (fd < 0)
    return NULL;
  if (fstat (fd, &file) != 0)
    file.st_size = 0;
  checksum_put (checksum, &file.st_size, sizeof file.st_size);
  for (int i = 0; i < N_PROBES; i++) {
    const gssize size = pread (fd, bytes, sizeof bytes, file.st_size / N_PROBES * i);

    checksum_put (checksum, bytes, MAX (size, 0));
  }
  close (fd);
  return checksum_get (checksum);
}

/* A line that starts with a backslash has escapes in its name. */
void
checksum_list_add (GString *list, const char *sum, const char *path)
{
  g_autofree char *base = g_path_get_basename (path);
  g_autoptr (GString) name = g_string_new (base);
  guint n_escapes = g_string_replace (name, "\\", "\\\\", 0);

  n_escapes += g_string_replace (name, "\n", "\\n", 0) + g_string_replace (name, "\r", "\\r", 0);
  g_string_append_printf (list, "%s%s  %s\n", n_escapes > 0 ? "\\" : "", sum, name->str);
}

gboolean
checksum_list_parse (const char *line, char **sum, char **name)
{
  g_autoptr (GRegex) form =
      g_regex_new ("^(\\\\?)([[:xdigit:]]{64}) [ *]([^\r]+)\r?$", G_REGEX_RAW, 0, NULL);
  g_auto (GStrv) parts = g_regex_split (form, line, 0);

  if (g_strv_length (parts) < 4)
    return FALSE;
  *sum = g_ascii_strdown (parts[2], -1);
  *name = *parts[1] ? g_strcompress (parts[3]) : g_strdup (parts[3]);
  return TRUE;
}
