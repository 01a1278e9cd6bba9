/* A track as a plain stream of bytes, as in the Read Track and Write Track of the FD17xx. */
#ifndef DK_ENGINE_STREAM_H
#define DK_ENGINE_STREAM_H

#include "engine/gate.h"

typedef struct {
    uint8_t value;
    uint32_t cells; /* until the next byte starts */
} dk_framed_byte;

/* The byte that starts at `at`, cut short where a mark or an MFM sync pattern ends inside it. */
dk_framed_byte dk_frame_byte(dk_surface surface, uint32_t at);

/* Writes a byte of a format stream, in which F5 to FE stand for marks and CRCs. `previous` is the
 * byte before it in the stream. */
void dk_gate_stream_byte(dk_gate *gate, uint8_t byte, uint8_t previous);

#endif
