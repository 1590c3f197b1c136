/* A process from start to end. An executable runs as `program [input [heap-words]]`. A cell gets the descriptor of
 * its mailbox instead, and finds everything else there. */
#include "start/inspect.h"
#include "start/start.h"

enum { PR_SET_PDEATHSIG = 1 };

static bool share_mailbox(const char *descriptor, u64 size) {
    u64 fd, flags = MAP_SHARED | MAP_FIXED;
    if (!parse_digits(descriptor, &fd)) return false;
    return system_call(SYS_MMAP, MAILBOX_BASE, size, PROT_READ | PROT_WRITE, flags, fd, 0) > 0;
}

/* `egg run` lends an executable a mailbox too, to learn how it ended. */
static void map_mailbox(u64 count, char **arguments) {
    u64 size = GLOBALS_BASE - MAILBOX_BASE;
    if (!egg_program.is_cell) {
        for (char **variable = arguments + count + 1; *variable; variable++) {
            const char *descriptor = after_prefix(*variable, "EGG_MAILBOX=");
            if (descriptor && share_mailbox(descriptor, size)) return;
        }
        if (map_memory(MAILBOX_BASE, size)) return;
    } else if (count == 3 && parse_digits(arguments[2], &size) && share_mailbox(arguments[1], size)) {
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

static void report_to_session(value result) {
    if (mailbox->task & TASK_SHOW) {
        struct sink sink = bounded_sink(mailbox->text, sizeof mailbox->text);
        put_value(&sink, result, true);
        mailbox->text_size = sink.at - mailbox->text;
    }
    if (mailbox->task & TASK_DESCRIBE) describe_heap(result);
    if (mailbox->task & TASK_FIND_DEEPEST) dump_word(egg_best_rank);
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
    egg_has_vectors = has_vectors() ? TRUE_WORD : FALSE_WORD;
    if (mailbox->parent) die_with_session();
    if (!egg_program.is_cell) read_arguments(count, arguments);
    read_environment(arguments + count + 1);
    start_stack(share_memory());
    start_heap();
    egg_allowance = tag(heap.stress ? 3 : heap.limit / (MOST_WORDS_AHEAD * WORD)); /* see passes/build_in_order.py */
    create_literals();
    if (mailbox->parent) watch_stack();
    if (mailbox->task & TASK_FIND_DEEPEST) start_probes();

    u64 started = nanoseconds();
    value result = egg_enter(egg_program.main, STACK_TOP);
    mailbox->nanoseconds = nanoseconds() - started;
    mailbox->allocated += newest_bytes();

    if (egg_program.is_cell) report_to_session(result);
    else print_line(result);
    flush_output();
    mailbox->status = STATUS_DONE;
    quit(0);
}
