#include "io/display_format.h"

#include <fnmatch.h>
#include <stdio.h>

enum { NAME_SIZE = 64 };

static const double from_1960 = -315619200, from_1582 = -12219379200; /* SPSS counts from 14 October */

gusp_time_count gusp_stata_time_count(const char *display) {
  display += strspn(display, "%-");
  switch (*display == 'd' ? 'd' : *display == 't' ? display[1] : 0) {
  case 'd':
    return (gusp_time_count){GUSP_COUNT_SECONDS, GUSP_DAY, from_1960};
  case 'c':
    return (gusp_time_count){GUSP_COUNT_SECONDS, 1e-3, from_1960};
  case 'C':
    return (gusp_time_count){GUSP_COUNT_TRUE_SECONDS, 1e-3, from_1960};
  case 'w':
    return (gusp_time_count){GUSP_COUNT_WEEKS, 1, -520};
  case 'm':
    return (gusp_time_count){GUSP_COUNT_MONTHS, 1, -120};
  case 'q':
    return (gusp_time_count){GUSP_COUNT_QUARTERS, 1, -40};
  case 'h':
    return (gusp_time_count){GUSP_COUNT_HALVES, 1, -20};
  default:
    return (gusp_time_count){0};
  }
}

/* Whether the format, without its width and decimals, fits one of some patterns with blanks between them. A
 * whole name must fit, since users define formats such as YEARFMT. */
static bool is_among(const char *display, const char *patterns) {
  char name[NAME_SIZE], pattern[NAME_SIZE];
  int length = (int)strlen(display);
  while (length && strchr("0123456789.", display[length - 1])) length--;
  snprintf(name, sizeof name, "%.*s", length, display);
  for (; *patterns; patterns += length + (patterns[length] == ' ')) {
    length = (int)strcspn(patterns, " ");
    snprintf(pattern, sizeof pattern, "%.*s", length, patterns);
    if (!fnmatch(pattern, name, FNM_CASEFOLD)) return true;
  }
  return false;
}

gusp_time_count gusp_sas_time_count(const char *display) {
  static const char seconds[] =
      "DATETIME DATEAMPM MDYAMPM DTDATE DTMONYY DTWKDATX DTWEEKV DTYEAR DTYYQC NLDATM* "
      "*8601D[NTXZ] *8601LX ???DFDT JDATEYT JDATEYTW JNENGOT JNENGOTW";
  static const char days[] =
      "DATE DAY DOWNAME JULDAY JULIAN PDJUL[GI] MONNAME MONTH MONYY QTR QTRR YEAR YYMON "
      "WEEKDAT[EX] WEEKDAY WEEK[UVW] YYWEEK[UVW] WORDDAT[EX] DDMMYY DDMMYY[BCDNPS] MMDDYY "
      "MMDDYY[BCDNPS] YYMMDD YYMMDD[BCDNPS] MMYY MMYY[CDNPS] YYMM YYMM[CDNPS] YYQ "
      "YYQ[CDNPRSZ] YYQR[CDNPS] *8601DA NLDATE* ???DFD[DEN] ???DFDWN ???DFM[NY] ???DFW[DK]X "
      "HDATE HEBDATE MINGUO NENGO JNENGO JNENGOW JDATE*";
  double scale = is_among(display, seconds) ? 1 : is_among(display, days) ? GUSP_DAY : 0;
  return scale ? (gusp_time_count){GUSP_COUNT_SECONDS, scale, from_1960} : (gusp_time_count){0};
}

gusp_time_count gusp_spss_time_count(const char *display) {
  bool date = is_among(display, "DATE [AEJS]DATE QYR MOYR WKYR DATETIME YMDHMS");
  return date ? (gusp_time_count){GUSP_COUNT_SECONDS, 1, from_1582} : (gusp_time_count){0};
}
