/* Standard output, as a sink over the ring. A timer flushes it, so that a line shows promptly even when a long silent
 * computation follows. */
#include "program/program.h"

#define FLUSH_MICROSECONDS 20000

struct sink output;
static volatile bool is_timer_set;
static u64 lap; /* how many bytes came before the ring's first */

void flush_output(void) {
    const char *problem = drain_ring();
    if (problem) fail_at(0, problem);
}

void publish_output(void) {
    __asm__ volatile("" : : : "memory"); /* the text must be in the ring before a handler can learn of it */
    mailbox->printed = lap + (output.at - mailbox->output);
}

static void on_ring_full(struct sink *sink) {
    publish_output();
    flush_output();
    lap += OUTPUT_RING;
    sink->at = mailbox->output;
}

static HANDLER void on_timer(int number, u64 *info, u64 *context) {
    (void)info, (void)context;
    is_timer_set = false;
    flush_output();
    if (number != SIGALRM) die_by_signal(number);
}

void start_output(void) {
    output = (struct sink){.at = mailbox->output, .end = mailbox->output + OUTPUT_RING, .on_full = on_ring_full};
    on_signal(SIGALRM, on_timer);
    on_signal(SIGPIPE, IGNORE);
    on_signal(SIGXFSZ, IGNORE);
    if (egg_program.is_cell) return;
    on_signal(SIGINT, on_timer);
    on_signal(SIGTERM, on_timer);
}

void flush_output_soon(void) {
    if (&egg_for_gdb) flush_output(); /* it may be stopped at the next line */
    if (is_timer_set || &egg_for_gdb) return;
    u64 timer[4] = {0, 0, 0, FLUSH_MICROSECONDS};
    is_timer_set = true;
    system_call(SYS_SETITIMER, 0, (u64)timer, 0, 0, 0, 0);
}
