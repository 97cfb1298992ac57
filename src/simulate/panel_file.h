/* A simulated panel as a file in the HDF5 schema. */
#ifndef GUSP_SIMULATE_PANEL_FILE_H
#define GUSP_SIMULATE_PANEL_FILE_H

#include "simulate/process.h"

/* Collective. Writes the panel sorted by period and unit, with its weights and true parameters, and gives
 * its number of rows. PETSc and SLEPc must be running. */
gusp_status gusp_simulate_file(gusp_context *context, const gusp_process *process, const char *path,
                               gusp_global *row_count);

#endif
