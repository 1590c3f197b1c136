/* The end of a failed run. A cell leaves the site's number and two values in its mailbox, for the session to report.
 * An executable writes the message itself, just as `compiler/diagnostics.py` would. */
#include "program/program.h"

void (*before_failure)(void);

static void say(const char *text) { write_all(2, text, text_length(text)); }

static void say_number(u64 n) {
    u8 digits[24];
    struct sink sink = bounded_sink(digits, sizeof digits);
    put_number(&sink, n);
    write_all(2, digits, sink.at - digits);
}

static void say_repeated(char c, u64 count) {
    char run[1024];
    memset(run, c, sizeof run);
    write_all(2, run, MIN(count, sizeof run));
}

/* As in Python's `format`: `{0}` and `{1}` stand for the two values, and a doubled brace for itself. */
static void say_message(const char *message) {
    while (*message) {
        u64 plain = 0;
        while (message[plain] && message[plain] != '{' && message[plain] != '}') plain++;
        write_all(2, message, plain);
        if (!*(message += plain)) return;
        bool is_doubled = message[1] == *message;
        if (is_doubled) write_all(2, message, 1);
        else say((char *)(message[1] == '0' ? mailbox->first : mailbox->second));
        message += is_doubled ? 2 : 3;
    }
}

static void report(u32 number, bool are_equal) {
    const struct site *site = egg_program.sites, *end = site + egg_program.site_count;
    while (site < end && site->number != number) site++;
    if (site == end) {
        say_message("error: {0}\n");
        return;
    }
    say(text_at(site->file)), say(":"), say_number(site->line), say(":"), say_number(site->column), say(": error: ");
    say_message(text_at(site->message)), say("\n");
    say(text_at(site->excerpt)), say_repeated(' ', site->indent), say_repeated('^', site->width), say("\n");
    if (are_equal && *text_at(site->hint_if_equal)) say("hint: "), say(text_at(site->hint_if_equal)), say("\n");
}

static HANDLER void on_trap(int number, u64 *info, u64 *context) {
    (void)number, (void)info, (void)context;
    quit(1);
}

/* A debugger gets the trap first. Without one, the program ends as it would have. */
static void stop_for_gdb(void) {
    on_signal(SIGTRAP, on_trap);
    if (failed_call()) egg_stop(failed_call());
}

static void leave_message(const char *message) {
    struct sink sink = bounded_sink(mailbox->first, sizeof mailbox->first - 1);
    if (mailbox->exhausted == HEAP_EXHAUSTED) put_text(&sink, text_at(egg_program.out_of_memory)), put_text(&sink, ": ");
    put_text(&sink, message);
    *sink.at = 0;
}

/* The site's values are in the mailbox already. */
void give_up(u32 site, bool are_equal) {
    void (*explain)(void) = before_failure;
    before_failure = NULL;
    if (explain) explain();
    const char *problem = drain_ring();
    if (problem) { /* it takes the place of the first failure */
        site = mailbox->exhausted = 0;
        leave_message(problem);
    }
    mailbox->site = site;
    mailbox->status = STATUS_FAILED;
    if (!egg_program.is_cell) report(site, are_equal);
    if (&egg_for_gdb) stop_for_gdb();
    quit(1);
}

void fail_at(u32 site, const char *message) {
    leave_message(message);
    give_up(site, false);
}

/* A message with a size in it. It lasts until the next call. */
const char *with_size(const char *before, u64 bytes, const char *after) {
    static u8 message[128];
    struct sink sink = bounded_sink(message, sizeof message - 1);
    bool in_mib = bytes && bytes % MIB == 0;
    put_text(&sink, before), put_number(&sink, in_mib ? bytes / MIB : bytes);
    put_text(&sink, in_mib ? " MiB" : " bytes"), put_text(&sink, after);
    *sink.at = 0;
    return (char *)message;
}

/* Blames the call that entered the runtime, if there is one. */
void fail(const char *message) {
    const struct frame *frame = (const struct frame *)egg_frames_start, *end = (const struct frame *)egg_frames_end;
    while (egg_stack && frame < end && frame->return_address != *egg_stack) frame = next_frame(frame);
    fail_at(egg_stack && frame < end ? frame->site : 0, message);
}

/* The message begins with the dialect's phrase for this. */
void fail_for_memory(const char *reason) {
    mailbox->exhausted = HEAP_EXHAUSTED;
    fail(reason);
}
