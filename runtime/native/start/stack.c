/* Snek's stack, and the faults that mean that it is full or that the image is being written. */
#include "start/start.h"

enum { RLIMIT_AS = 9, FAULT_ADDRESS = 2 /* in siginfo_t */ };

static u64 stack_bytes;

/* Under `ulimit -v` the stack takes a quarter at most, to leave room for the heap. Below it nothing is mapped. */
static void map_stack(void) {
    u64 limits[2] = {~0UL, ~0UL};
    system_call(SYS_GETRLIMIT, RLIMIT_AS, (u64)limits, 0, 0, 0, 0);
    while (stack_bytes > limits[0] / 4 || !map_memory(STACK_TOP - stack_bytes, stack_bytes))
        if ((stack_bytes = stack_bytes / MIB / 2 * MIB) == 0) fail_for_memory("there is no room for a stack (see ulimit -v)");
    if (stack_bytes > 2 * MIB) prefer_huge_pages(STACK_TOP - stack_bytes, stack_bytes - 2 * MIB);
}

/* The call that most recently made a frame is the first return address above the stack pointer. */
static NORETURN void overflow_stack(u64 stack_pointer) {
    const struct frame *frame = NULL;
    for (u64 *word = (u64 *)MAX(stack_pointer, STACK_TOP - stack_bytes); !frame && (u64)word < STACK_TOP; word++)
        frame = find_frame(*(egg_failed_stack = word));
    const char *message = with_size("stack overflow: calls that have not returned fill all ", stack_bytes, " of stack");
    mailbox->exhausted = STACK_EXHAUSTED;
    fail_at(frame ? frame->site : 0, message);
}

static HANDLER void on_fault(int number, u64 *info, u64 *context) {
    u64 address = info[FAULT_ADDRESS];
    bool is_from_hardware = (int)info[1] > 0;
    if (is_from_hardware && note_image_write(address)) return;
    if (is_from_hardware && address < STACK_TOP && address > STACK_TOP - 2 * GIB) overflow_stack(context[SAVED_RSP]);
    die_by_signal(number);
}

void start_stack(u64 bytes) {
    stack_bytes = bytes;
    on_signal(SIGSEGV, on_fault);
    map_stack();
}
