/* GLib builds its locks on futexes, which ThreadSanitizer cannot see. These stand in for GLib's
 * functions in the whole process, and tell it what they order. */
#include <glib-object.h>

#ifdef __SANITIZE_THREAD__
#include <dlfcn.h>
#include <sanitizer/tsan_interface.h>

#define REAL(name) ((__typeof__ (&(name))) real_##name)
#define WRAPPED(apply)                                                                             \
  apply (g_mutex_lock) apply (g_mutex_trylock) apply (g_mutex_unlock) apply (g_cond_wait)          \
      apply (g_cond_wait_until) apply (g_atomic_rc_box_release_full) apply (g_object_unref)
#define DECLARE(name) static gpointer real_##name;
#define FIND(name) real_##name = dlsym (RTLD_NEXT, #name);

WRAPPED (DECLARE)

static void
find_functions (void)
{
  WRAPPED (FIND)
}

/* Before GLib's own constructors, which lock. */
__attribute__ ((section (".preinit_array"),
                used)) static void (*const find) (void) = find_functions;

void
g_mutex_lock (GMutex *mutex)
{
  REAL (g_mutex_lock) (mutex);
  __tsan_acquire (mutex);
}

gboolean
g_mutex_trylock (GMutex *mutex)
{
  const gboolean locked = REAL (g_mutex_trylock) (mutex);

  if (locked)
    __tsan_acquire (mutex);
  return locked;
}

void
g_mutex_unlock (GMutex *mutex)
{
  __tsan_release (mutex);
  REAL (g_mutex_unlock) (mutex);
}

void
g_cond_wait (GCond *cond, GMutex *mutex)
{
  __tsan_release (mutex);
  REAL (g_cond_wait) (cond, mutex);
  __tsan_acquire (mutex);
}

gboolean
g_cond_wait_until (GCond *cond, GMutex *mutex, gint64 end_time)
{
  gboolean signalled;

  __tsan_release (mutex);
  signalled = REAL (g_cond_wait_until) (cond, mutex, end_time);
  __tsan_acquire (mutex);
  return signalled;
}

/* Whoever drops the last reference comes after all who dropped one before. */
void
g_atomic_rc_box_release_full (gpointer box, GDestroyNotify clear)
{
  __tsan_release (box);
  __tsan_acquire (box);
  REAL (g_atomic_rc_box_release_full) (box, clear);
}

void
g_object_unref (gpointer object)
{
  __tsan_release (object);
  __tsan_acquire (object);
  REAL (g_object_unref) (object);
}
#endif
