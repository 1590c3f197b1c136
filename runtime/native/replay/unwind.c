/* When a run fails or is interrupted, leaves in the mailbox's text what the machine's stack tells, as 32-bit words:
 * the address that was running if a signal stopped it, whether the list is whole, and the site of each unfinished
 * call, the latest first. */
#include "replay/replay.h"

#define MOST_SITES 50000

static u32 *const stack_record = (u32 *)mailbox->text;

/* Follows the frames up from a return address. Fails if one of them leads nowhere. */
static bool follow(const u64 *slot) {
    struct walk walk = {slot, egg_marker_top};
    u32 *site = stack_record + 2;
    for (; *walk.slot != (u64)egg_finished && site < stack_record + MOST_SITES; site++) {
        const struct frame *frame = find_frame(return_address(walk));
        if (!frame || (u64)(walk = to_caller(walk)).slot >= STACK_TOP) return false;
        *site = frame->site;
    }
    stack_record[1] = *walk.slot == (u64)egg_finished;
    mailbox->text_size = (u8 *)site - mailbox->text;
    return true;
}

/* Only at a call is the size of a frame known. So the first word that begins a chain of frames is taken for the
 * return address, though a finished call may have left it there. */
static void unwind(u64 address, const u64 *slot) {
    mailbox->text_size = 0;
    stack_record[0] = address;
    while (slot && (u64)slot < STACK_TOP && !follow(slot)) slot++;
}

static void unwind_failure(void) { unwind(0, egg_failed_stack ? egg_failed_stack : egg_stack); }

static HANDLER void unwind_interrupt(int number, u64 *info, u64 *context) {
    (void)info;
    bool is_in_snek = context[SAVED_RSP] < STACK_TOP && context[SAVED_RSP] > STACK_TOP - GIB;
    before_failure = NULL;
    unwind(context[SAVED_RIP], is_in_snek ? (u64 *)context[SAVED_RSP] : egg_stack);
    if (!egg_program.is_cell) flush_output();
    die_by_signal(number);
}

/* A process that was started to ignore interrupts goes on doing so. */
void on_interrupt(signal_handler *handler) {
    u64 action[4] = {0};
    system_call(SYS_SIGACTION, SIGINT, 0, (u64)action, sizeof(u64), 0, 0);
    if (action[0] != (u64)IGNORE) on_signal(SIGINT, handler);
}

void watch_stack(void) {
    before_failure = unwind_failure;
    on_interrupt(unwind_interrupt);
}
