/* Printed text waits in a ring in the mailbox, where the session can still find it if this process is killed. */
#include "program/program.h"

static u64 written; /* bytes ever passed to the system; `mailbox->printed` counts those ever put in the ring */
static volatile bool is_draining;

/* Writes what waits. If that fails it says why, and does nothing from then on. */
const char *drain_ring(void) {
    if (is_draining) return NULL;
    is_draining = true;
    while (written < mailbox->printed) {
        u64 start = written % OUTPUT_RING, size = MIN(mailbox->printed - written, OUTPUT_RING - start);
        i64 error = write_all(1, mailbox->output + start, size);
        if (error == EPIPE) return "cannot write the output: its reader has closed the pipe";
        if (error == ENOSPC) return "cannot write the output: the disk is full; free some space";
        if (error) return "cannot write the output: check where it is redirected, and ulimit -f";
        written += size;
    }
    is_draining = false;
    return NULL;
}
