/* Standard output. Text waits in a ring in the mailbox, where the session can still find it if this process is
 * killed. A timer flushes it, so that a line shows promptly even when a long silent computation follows. */
#include "runtime.h"

#define FLUSH_MICROSECONDS 20000

static u64 written; /* bytes ever passed to the system; `mailbox->printed` counts those ever put in the ring */
static volatile bool is_flushing, is_timer_set;
static struct sink output;

void flush_output(void) {
    if (is_flushing) return;
    is_flushing = true;
    while (written < mailbox->printed) {
        u64 start = written % OUTPUT_RING, size = MIN(mailbox->printed - written, OUTPUT_RING - start);
        i64 error = write_all(1, mailbox->output + start, size);
        if (error == EPIPE) fail_at(0, "cannot write the output: its reader has closed the pipe");
        if (error == ENOSPC) fail_at(0, "cannot write the output: the disk is full; free some space");
        if (error) fail_at(0, "cannot write the output: check where it is redirected, and ulimit -f");
        written += size;
    }
    is_flushing = false;
}

static u64 lap; /* how many bytes came before the ring's first */

static void publish(void) {
    __asm__ volatile("" : : : "memory"); /* the text must be in the ring before a handler can learn of it */
    mailbox->printed = lap + (output.at - mailbox->output);
}

static void on_ring_full(struct sink *sink) {
    publish();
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

void print_line(value v) {
    put_value(&output, v, false);
    put_text(&output, "\n");
    publish();
}

value snek_print(value *args) {
    print_line(args[0]);
    if (!is_timer_set) {
        u64 timer[4] = {0, 0, 0, FLUSH_MICROSECONDS};
        is_timer_set = true;
        system_call(SYS_SETITIMER, 0, (u64)timer, 0, 0, 0, 0);
    }
    return NIL_WORD;
}
