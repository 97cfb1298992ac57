/* What one shared pass over a weight matrix tells about it, before any unit is removed. */
#ifndef GUSP_PANEL_SURVEY_H
#define GUSP_PANEL_SURVEY_H

#include "panel/panel.h"

typedef struct {
  bool banded;    /* the dataset's order of units is narrow, or breadth first already */
  bool valued;    /* its values matter: not all are 1, nor made alike by row normalisation */
  bool symmetric; /* in its pattern, and in its values if they matter */
} gusp_survey;

/* Collective; each rank reads an even share of the rows. Needs only the panel's periods. */
gusp_status gusp_survey_weights(const gusp_panel *panel, const gusp_weights *weights, gusp_survey *survey);

#endif
