/* libcxav: analog video in software. SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <glib.h>

G_BEGIN_DECLS

#define CXAV_API __attribute__ ((visibility ("default")))

/* The version of the library in use, as "major.minor.micro". The string is static. */
CXAV_API const char *cxav_get_version (void);

G_END_DECLS
