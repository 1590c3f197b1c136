/* The routine that observed code calls, and the ways in which a replay ends.
 *
 * A debugger can stop before each STEP and after each RETURN. These are numbered, and a run is deterministic, so the
 * same stop can be reached again. Each also has a rank: twice the level of the call that is running, and one more
 * just after a return. "The next stop of at most this rank" then steps over calls, or out of one. To go
 * backwards takes two runs: one finds the last such stop, and the other goes there. */
#include "replay/replay.h"

enum { ITIMER_PROF = 2 };

static u64 steps, last_wanted, traced_calls, untraced_calls, traced_depth;
static volatile bool is_late;
static bool is_evaluating, is_testing, is_refused;
static u64 *begin_stack, begin_address;
static value result;

static HANDLER void on_late(int number, u64 *info, u64 *context) {
    (void)number, (void)info, (void)context;
    is_late = true;
}

static void start_clock(void) {
    u64 timer[4] = {0, 0, request->microseconds / 1000000, request->microseconds % 1000000};
    system_call(SYS_SETITIMER, ITIMER_PROF, (u64)timer, 0, 0, 0, 0);
}

/* Abandons the machine's stack, as `longjmp` does, and returns from BEGIN once more. The recorded calls remain. */
static NORETURN void evaluate(void) {
    is_evaluating = true;
    start_report();
    before_failure = NULL;
    egg_marker_top = (u64 *)MARKERS_BASE;
    __asm__ volatile("mov %0, %%r15\nmov %1, %%rsp\njmp *%2"
                     : : "S"(egg_top), "D"(begin_stack + 1), "c"(begin_address), "a"(TRUE_WORD) : "memory");
    __builtin_unreachable();
}

static void report_stop(u64 reason) {
    if (request->evaluates && !is_evaluating) evaluate();
    before_failure = NULL;
    if (request->is_profile) report_profile();
    else if (request->address_count) report_addresses();
    else if (reason == STOP_END) report_word((u64)&result);
    else if (!request->traced_calls && !is_evaluating) {
        report_calls();
        if (request->is_stepped) report_latest_slots();
    }
    record("stop", NUMBERS(reason, steps, last_wanted, untraced_calls, (u64)&result), 0, NULL);
}

static void report_failure(void) { report_stop(STOP_FAILURE); }

static NORETURN void stop(u64 reason) {
    report_stop(reason);
    flush_output();
    mailbox->status = STATUS_DONE;
    quit(0);
}

static void begin(void) {
    begin_stack = egg_stack, begin_address = *egg_stack;
    before_failure = report_failure;
    start_report();
    start_calls();
    on_signal(SIGPROF, on_late);
    on_interrupt(on_late);
    if (request->is_profile) start_profile();
    if (!request->traced_calls || request->is_timed_from_start) start_clock();
}

/* Counts a step, and says whether to stop at it. */
static bool is_stop(u64 rank, bool is_breakpoint) {
    bool is_wanted = rank <= request->rank || is_breakpoint;
    if (++steps > request->after) return is_wanted || is_late || request->looks_back;
    if (is_wanted) last_wanted = steps;
    return false;
}

static void trace_entry(u32 function, u64 count) {
    bool replaces = top_call->is_traced;
    if (traced_calls == request->traced_calls || traced_depth - replaces == request->traced_depth) {
        untraced_calls++;
        return;
    }
    record("enter", NUMBERS(untraced_calls, function, top_call->from, top_call->tails, replaces), count,
           slots + top_call->first_slot);
    top_call->is_traced = true;
    traced_depth += !replaces;
    if (++traced_calls == request->traced_calls) start_clock();
}

static void enter(u32 function, u64 count, const value *values) {
    place_arguments(0, values);
    enter_call(function, count);
    if (request->is_profile) profile_entry(function);
    if (request->traced_calls && is_marked(function)) trace_entry(function, count);
}

static void leave(const value *v) {
    const struct call *first = top_call - top_call->tails;
    u64 end = top_call->tails ? first[1].first_slot : slots_used;
    if (top_call->is_traced) record("return", NUMBERS(untraced_calls), 1, v), traced_depth--;
    pop_call();
    if (request->is_profile) profile_return(top_call->function);
    if (request->is_stepped && first->function && is_stop(2 * top_call->level + 1, false)) {
        record("left", NUMBERS(first->function, first->from), end - first->first_slot, slots + first->first_slot);
        record("return", NUMBERS(0), 1, v);
        stop(STOP_STEP);
    }
}

static void step(u32 point) {
    bool is_breakpoint = is_marked(point) && !is_refused;
    top_call->at = point, is_refused = false;
    if (is_stop(2 * top_call->level, is_breakpoint)) stop(is_breakpoint ? STOP_BREAKPOINT : STOP_STEP);
}

/* A test may call the function that it is the test of. */
static bool start_test(void) {
    if (is_testing || steps < request->untested_steps) return false;
    return is_testing = true;
}

static void observe(u64 event, u64 count, u32 number, const value *values) {
    switch (event) {
    case EVENT_BEGIN: begin(); break;
    case EVENT_AT: top_call->at = number; break;
    case EVENT_STEP: step(number); break;
    case EVENT_CALL: top_call->at = number, push_call(); break;
    case EVENT_ARGUMENTS: place_arguments(count, values); break;
    case EVENT_RESUME: push_call(), enter(number, count, values); break;
    case EVENT_ENTER: enter(number, count, values); break;
    case EVENT_BIND: bind_slot(count, values[0]); break;
    case EVENT_RETURN: leave(values); break;
    }
    if (is_late && !request->is_stepped && (event == EVENT_AT || event == EVENT_ENTER)) stop(STOP_LATE);
}

value snek_observe(value *args) {
    u64 word = args[0] >> 2, event = word & ((1 << EVENT_BITS) - 1), rest = word >> EVENT_BITS;
    if (event == EVENT_FETCH) return *value_at(args[1] + (is_testing ? (u64)(slots + top_call->first_slot) : 0));
    if (event == EVENT_END) result = args[1], stop(STOP_END);
    if (event == EVENT_TEST) return boolean(start_test());
    if (event == EVENT_TESTED) is_testing = false, is_refused = args[1] == FALSE_WORD;
    is_observing = true;
    if (!is_evaluating && !is_testing) observe(event, rest & ((1 << EVENT_COUNT_BITS) - 1), rest >> EVENT_COUNT_BITS, args + 1);
    is_observing = false;
    return FALSE_WORD;
}
