/* What a replay tells the session, after its request in the mailbox's text. A record is a name, numbers in decimal,
 * and printed values:
 *
 *     call level function from at address tails =slot...    each unfinished call, the latest first
 *     word address word size =value                         what was asked about, the latest slots, or the last value
 *     enter untraced function from tails replaces =slot...  in a trace; so many calls have been left out of it by now
 *     left function from =slot...                           the stop is just after this call
 *     return untraced =value                                of that call, or of the latest open one in a trace
 *     tally function calls samples all-samples bytes        in a profile
 *     closure mark word entry =word...                      one that an earlier record shows, and what it holds
 *     stop reason steps wanted untraced address             the last record; the value at the end lies at that address
 */
#include "replay/replay.h"

#define LATEST_CALLS 200
#define EARLIEST_CALLS 40
#define LATEST_SLOTS 200
#define ARGUMENT_BYTES 60
#define MOST_VALUES 12   /* in a record */
#define CAPTURED_BYTES 40
#define ROOM_FOR_CLOSURES (64 * KIB) /* with less left, they go undescribed */
#define LAST_RECORDS KIB /* is kept free for them, with room for their values */

static const u64 *marks(void) { return (const u64 *)(request + 1); }
static const u64 *addresses(void) { return marks() + request->mark_words; }

void start_report(void) { mailbox->text_size = (const u8 *)(addresses() + request->address_count) - mailbox->text; }

bool is_marked(u64 number) { return number / 64 < request->mark_words && marks()[number / 64] >> number % 64 & 1; }

static void write_record(const char *name, u64 count, const u64 *numbers, u64 value_count, const value *values,
                         u64 value_bytes, u8 mark);

/* Each closure in the text is followed by the mark, and its word in hexadecimal. What it captured gets the next mark,
 * and is described without its own captures, so that a closure that holds itself comes to an end. */
static void report_closures(const u8 *text, const u8 *end, u8 mark) {
    while (text < end && mailbox->text_size + ROOM_FOR_CLOSURES < sizeof mailbox->text) {
        if (*text++ != mark) continue;
        value closure = 0;
        for (; *text != '>'; text++) closure = closure << 4 | (*text <= '9' ? *text - '0' : *text - 'a' + 10);
        const u64 *object = object_of(closure);
        u64 held = mark == 1 ? untag(*object) - 1 : 0;
        write_record("closure", NUMBERS(mark, closure, object[1]), held, object + 2, CAPTURED_BYTES, mark + 1);
    }
}

static void write_record(const char *name, u64 count, const u64 *numbers, u64 value_count, const value *values,
                         u64 value_bytes, u8 mark) {
    u8 *start = mailbox->text + mailbox->text_size;
    struct sink sink = bounded_sink(start, sizeof mailbox->text - mailbox->text_size);
    put_text(&sink, name);
    for (u64 i = 0; i < count; i++) put(&sink, ' '), put_number(&sink, numbers[i]);
    closure_mark = request->shows_closures ? mark : 0;
    for (u64 i = 0; i < MIN(value_count, MOST_VALUES); i++) {
        put(&sink, 0), put(&sink, '=');
        put_outline(&sink, values[i], value_bytes);
    }
    closure_mark = 0;
    put(&sink, 0), put(&sink, 0);
    if (sink.is_cut) return;
    mailbox->text_size = sink.at - mailbox->text;
    if (request->shows_closures) report_closures(start, sink.at, mark);
}

void record(const char *name, u64 count, const u64 *numbers, u64 value_count, const value *values) {
    write_record(name, count, numbers, value_count, values, ARGUMENT_BYTES, 1);
}

bool report_is_full(void) {
    u64 most_values = MOST_VALUES * ARGUMENT_BYTES + 2 * request->value_bytes;
    return mailbox->text_size + most_values + LAST_RECORDS > sizeof mailbox->text;
}

void report_calls(void) {
    u64 end = slots_used;
    for (struct call *call = top_call; call > calls && !report_is_full(); end = call--->first_slot) {
        if (call == top_call - LATEST_CALLS && call > calls + EARLIEST_CALLS) {
            call = calls + EARLIEST_CALLS;
            end = call[1].first_slot;
        }
        value *first = slots + call->first_slot;
        if (call->function)
            record("call", NUMBERS(call->level, call->function, call->from, call->at, (u64)first, call->tails),
                   end - call->first_slot, first);
    }
}

const value *value_at(u64 address) {
    const value *place = (const value *)(address & ~IN_BOX);
    return address & IN_BOX && is_object(*place) ? object_of(*place) + 1 : place;
}

void report_word(u64 address) {
    const value *v = value_at(address);
    u64 size = is_object(*v) ? object_words(*object_of(*v)) - 1 : 0;
    write_record("word", NUMBERS(address, *v, size), 1, v, request->value_bytes, 1);
}

void report_addresses(void) {
    for (u64 i = 0; i < request->address_count && !report_is_full(); i++) report_word(addresses()[i]);
}

/* A debugger nearly always wants these next, and is spared a second run. Any pointer may be a variable's box. */
void report_latest_slots(void) {
    for (u64 i = slots_used; i-- && i + LATEST_SLOTS >= slots_used && !report_is_full();) {
        report_word((u64)&slots[i]);
        if (is_object(slots[i]) && (slots[i] & TAG_MASK) == POINTER_TAG) report_word((u64)&slots[i] + IN_BOX);
    }
}
