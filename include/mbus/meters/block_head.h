/* What the first storage number of a block says of the block. */
#ifndef MBUS_METERS_BLOCK_HEAD_H
#define MBUS_METERS_BLOCK_HEAD_H

#include "mbus/meters/stored.h"

#define MBUS_BLOCK_SIZE_WORDS "storage_block_size"

/* Both are zero unless a block starts at that storage number. */
int mbus_block_size(const mbus_readout *readout, uint64_t storage);
mbus_spacing mbus_block_spacing(const mbus_readout *readout, uint64_t storage);

#endif
