/* The record of unfinished calls. Tail calls go in it too, but only the last few of a run stay, above the call that
 * began it. So a loop of tail calls takes no more room here than on the machine's stack. */
#include "replay/replay.h"

#define KEPT_TAILS 4

struct call *top_call;
u64 slots_used, call_depth;

static struct region call_region = {CALLS_BASE, 0}, slot_region = {SLOTS_BASE, 0};
static u64 old_slots;    /* so many have not changed since the last collection, and hold nothing young */
static u64 placed_slots; /* of the call about to be entered */

static void visit_slots(root_visitor *visit, bool only_new) {
    for (u64 i = only_new ? old_slots : 0; i < slots_used; i++) visit(&slots[i]);
    old_slots = slots_used;
}

static void add_call(u32 tails, bool is_traced) {
    reserve(&call_region, (u64)(top_call + 2) - CALLS_BASE);
    top_call[1] = (struct call){top_call->level + 1, 0, top_call->at, top_call->at, slots_used, tails, is_traced};
    top_call++;
}

void start_calls(void) {
    reserve(&call_region, sizeof *top_call);
    top_call = calls;
    push_call(); /* for the cell itself */
    visit_more_roots = visit_slots;
}

void push_call(void) {
    if (call_depth > request->deepest) {
        mailbox->exhausted = STACK_EXHAUSTED;
        fail("stack overflow: a replay cannot follow the calls any deeper");
    }
    call_depth++;
    add_call(0, false);
}

void pop_call(void) {
    top_call -= top_call->tails;
    slots_used = top_call--->first_slot;
    call_depth--;
}

static void forget_tails(void) {
    struct call *first = top_call - top_call->tails, *kept = top_call - KEPT_TAILS + 1;
    u64 start = first[1].first_slot, gap = kept->first_slot - start;
    for (u64 i = start; i < slots_used + placed_slots - gap; i++) slots[i] = slots[i + gap];
    for (u32 i = 1; i <= KEPT_TAILS; i++) {
        first[i] = *kept++;
        first[i].first_slot -= gap;
        first[i].tails = i;
    }
    top_call = first + KEPT_TAILS;
    slots_used -= gap;
    old_slots = MIN(old_slots, start);
}

void place_arguments(u64 first, const value *values) {
    placed_slots = MAX(placed_slots, first + EVENT_VALUES);
    reserve(&slot_region, (slots_used + placed_slots) * WORD);
    for (u64 i = 0; i < EVENT_VALUES; i++) slots[slots_used + first + i] = values[i];
}

void enter_call(u32 function, u64 slot_count) {
    if (top_call->tails == 2 * KEPT_TAILS) forget_tails();
    if (top_call->function) add_call(top_call->tails + 1, top_call->is_traced);
    top_call->function = function;
    reserve(&slot_region, (slots_used + slot_count) * WORD);
    for (u64 i = placed_slots; i < slot_count; i++) slots[slots_used + i] = UNBOUND_WORD;
    old_slots = MIN(old_slots, slots_used);
    slots_used += slot_count;
    placed_slots = 0;
}

void bind_slot(u64 slot, value v) {
    slots[top_call->first_slot + slot] = v;
    old_slots = MIN(old_slots, top_call->first_slot + slot);
}
