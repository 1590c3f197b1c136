/* A process from start to end. An executable runs as `program [input [heap-words]]`. A cell gets the descriptor of
 * its mailbox instead, and finds everything else there. */
#include "runtime.h"

enum { PR_SET_PDEATHSIG = 1, RLIMIT_AS = 9, FAULT_ADDRESS = 2 /* in siginfo_t */, SAVED_RSP = 20 /* in ucontext_t */ };

static u64 stack_bytes = GIB;

static const char *after_prefix(const char *text, const char *prefix) {
    for (; *prefix; text++, prefix++)
        if (*text != *prefix) return NULL;
    return text;
}

static bool is_text(const char *text, const char *expected) {
    const char *rest = after_prefix(text, expected);
    return rest && !*rest;
}

/* Reads unsigned digits. A number too large for any purpose becomes the largest there is. */
static bool parse_digits(const char *text, u64 *number) {
    *number = 0;
    do {
        if (*text < '0' || *text > '9') return false;
        *number = *number >> 60 ? ~0UL : *number * 10 + (*text - '0');
    } while (*++text);
    return true;
}

static NORETURN void reject_argument(const char *problem, const char *argument) {
    u8 message[256];
    struct sink sink = bounded_sink(message, sizeof message - 1);
    put_text(&sink, problem);
    for (u64 i = 0; argument[i] && i < 60; i++)
        *sink.at++ = argument[i] >= ' ' && argument[i] <= '~' ? argument[i] : '?';
    *sink.at = 0;
    fail((char *)message);
}

static value parse_input(const char *text) {
    if (is_text(text, "true") || is_text(text, "false")) return boolean(text[0] == 't');
    bool is_negative = text[0] == '-';
    u64 magnitude;
    if (!parse_digits(text + (is_negative || text[0] == '+'), &magnitude))
        reject_argument("Invalid input: expected a number, true or false, found ", text);
    if (magnitude > (1UL << (63 - SHIFT)) - !is_negative)
        reject_argument("Invalid input: overflow in the number ", text);
    return tag(is_negative ? -magnitude : magnitude);
}

static void read_arguments(u64 count, char **arguments) {
    u64 words = ~0UL;
    if (count > 3) reject_argument("Invalid input: expected at most [input [heap-words]], found also ", arguments[3]);
    if (count > 2 && !parse_digits(arguments[2], &words))
        reject_argument("Invalid input: heap-words must be a count, found ", arguments[2]);
    egg_input = count > 1 ? parse_input(arguments[1]) : FALSE_WORD;
    heap.limit = MIN(words, heap.limit / WORD) * WORD;
}

/* EGG_GC is a list such as `stress,verify`. */
static void read_environment(char **environment) {
    for (; *environment; environment++)
        for (const char *at = after_prefix(*environment, "EGG_GC="); at && *at; at++) {
            heap.stress |= after_prefix(at, "stress") != NULL;
            heap.verify |= after_prefix(at, "verify") != NULL;
        }
}

static void map_mailbox(u64 count, char **arguments) {
    u64 fd, size;
    if (!egg_program.is_cell) {
        if (map_memory(MAILBOX_BASE, GLOBALS_BASE - MAILBOX_BASE)) return;
    } else if (count == 3 && parse_digits(arguments[1], &fd) && parse_digits(arguments[2], &size)) {
        if (system_call(SYS_MMAP, MAILBOX_BASE, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, fd, 0) > 0)
            return;
    }
    static const char message[] = "error: out of memory: the program cannot start\n";
    write_all(2, message, sizeof message - 1);
    quit(1);
}

/* The session ties every child to itself (children.py), but may be killed before it has done so. */
static void die_with_session(void) {
    system_call(SYS_PRCTL, PR_SET_PDEATHSIG, SIGKILL, 0, 0, 0, 0);
    if ((u64)system_call(SYS_GETPPID, 0, 0, 0, 0, 0, 0) != mailbox->parent) quit(1);
}

/* Under `ulimit -v` the stack takes a quarter at most, to leave room for the heap. Below it nothing is mapped. */
static void map_stack(void) {
    u64 limits[2] = {~0UL, ~0UL};
    system_call(SYS_GETRLIMIT, RLIMIT_AS, (u64)limits, 0, 0, 0, 0);
    while (stack_bytes > limits[0] / 4 || !map_memory(STACK_TOP - stack_bytes, stack_bytes))
        if ((stack_bytes /= 2) < MIB) fail("out of memory: there is no room for a stack (see ulimit -v)");
    if (stack_bytes > 2 * MIB) prefer_huge_pages(STACK_TOP - stack_bytes, stack_bytes - 2 * MIB);
}

/* The call that most recently made a frame is the first return address above the stack pointer. */
static NORETURN void overflow_stack(u64 stack_pointer) {
    const struct frame *frame = NULL;
    for (u64 *word = (u64 *)MAX(stack_pointer, STACK_TOP - stack_bytes); !frame && (u64)word < STACK_TOP; word++)
        frame = find_frame(*word);
    u8 message[128];
    struct sink sink = bounded_sink(message, sizeof message - 1);
    put_text(&sink, "stack overflow: calls that have not returned fill all ");
    put_number(&sink, stack_bytes / MIB);
    put_text(&sink, " MiB of stack");
    *sink.at = 0;
    fail_at(frame ? frame->site : 0, (char *)message);
}

static HANDLER void on_fault(int number, u64 *info, u64 *context) {
    u64 address = info[FAULT_ADDRESS];
    bool is_from_hardware = (int)info[1] > 0;
    if (is_from_hardware && note_image_write(address)) return;
    if (is_from_hardware && address < STACK_TOP && address > STACK_TOP - 2 * GIB) overflow_stack(context[SAVED_RSP]);
    die_by_signal(number);
}

static void report_to_session(value result) {
    if (mailbox->task & TASK_SHOW) {
        struct sink sink = bounded_sink(mailbox->text, sizeof mailbox->text);
        put_value(&sink, result, true);
        mailbox->text_size = sink.at - mailbox->text;
    }
    if (mailbox->task & TASK_DESCRIBE) describe_heap(result);
    if (mailbox->task & TASK_SAVE) {
        finish_heap();
        save_image();
    }
}

NORETURN void snek_start(u64 *stack) {
    u64 count = stack[0];
    char **arguments = (char **)(stack + 1);
    map_mailbox(count, arguments);
    start_output();
    heap.limit = egg_program.heap_limit;
    egg_input = mailbox->input;
    if (egg_program.is_cell) die_with_session();
    else read_arguments(count, arguments);
    read_environment(arguments + count + 1);
    on_signal(SIGSEGV, on_fault);
    map_stack();
    start_heap();
    create_literals();

    u64 started = nanoseconds();
    value result = egg_enter(egg_program.main, STACK_TOP);
    mailbox->nanoseconds = nanoseconds() - started;
    mailbox->allocated += egg_top - NURSERY_BASE;

    if (egg_program.is_cell) report_to_session(result);
    else print_line(result);
    flush_output();
    mailbox->status = STATUS_DONE;
    quit(0);
}
