/* How each period's weights are scaled once the absent units are removed. */
#ifndef GUSP_PANEL_NORMALIZE_H
#define GUSP_PANEL_NORMALIZE_H

typedef enum { GUSP_NORMALIZE_ROW, GUSP_NORMALIZE_SPECTRAL, GUSP_NORMALIZE_NONE } gusp_normalize;

#endif
