/* Lets tests send small data down the paths of large data, and past the shortcuts. The environment variable
 * GUSP_TEST lists such paths, with commas, alike on every rank. None changes an answer beyond its stated
 * error. */
#ifndef GUSP_BASE_TESTING_H
#define GUSP_BASE_TESTING_H

#include "base/types.h"

/* Local. */
bool gusp_testing(const char *path);

#endif
