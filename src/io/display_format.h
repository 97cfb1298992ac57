/* The display formats by which Stata, SAS and SPSS mark a number as a date. All calls are local. */
#ifndef GUSP_IO_DISPLAY_FORMAT_H
#define GUSP_IO_DISPLAY_FORMAT_H

#include "io/time_count.h"

/* Each gives {0} for a format that shows no date. */
gusp_time_count gusp_stata_time_count(const char *display);
gusp_time_count gusp_sas_time_count(const char *display);
gusp_time_count gusp_spss_time_count(const char *display);

#endif
