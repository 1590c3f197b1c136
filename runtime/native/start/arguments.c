/* An executable's arguments, and the environment's switches. */
#include "start/start.h"

static bool is_text(const char *text, const char *expected) {
    const char *rest = after_prefix(text, expected);
    return rest && !*rest;
}

/* Reads unsigned digits. A number too large for any purpose becomes the largest there is. */
bool parse_digits(const char *text, u64 *number) {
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
    if (!egg_program.input_is_number && (is_text(text, "true") || is_text(text, "false"))) return boolean(text[0] == 't');
    const char *nil = text_at(egg_program.nil_input);
    if (*nil && is_text(text, nil)) return NIL_WORD;
    bool is_negative = text[0] == '-';
    u64 magnitude;
    if (!parse_digits(text + (is_negative || text[0] == '+'), &magnitude))
        reject_argument(egg_program.input_is_number ? "Invalid input: expected a number, as input is an int, found "
                        : *nil ? "Invalid input: expected a number, true, false or the word for nil, found "
                               : "Invalid input: expected a number, true or false, found ", text);
    if (magnitude > (1UL << (63 - SHIFT)) - !is_negative)
        reject_argument("Invalid input: overflow in the number ", text);
    return tag(is_negative ? -magnitude : magnitude);
}

void read_arguments(u64 count, char **arguments) {
    u64 words = egg_program.heap_words;
    if (count > 3) reject_argument("Invalid input: expected at most [input [heap-words]], found also ", arguments[3]);
    if (count > 2 && !parse_digits(arguments[2], &words))
        reject_argument("Invalid input: heap-words must be a count, found ", arguments[2]);
    egg_input = count > 1 ? parse_input(arguments[1]) : egg_program.input_is_number ? tag(0) : FALSE_WORD;
    heap.charges_objects = egg_program.counts_heap_words && words <= heap.limit / WORD;
    heap.limit = MIN(words, heap.limit / WORD) * WORD;
}

/* EGG_GC is a list such as `stress,verify`. */
void read_environment(char **environment) {
    for (; *environment; environment++)
        for (const char *at = after_prefix(*environment, "EGG_GC="); at && *at; at++) {
            heap.stress |= after_prefix(at, "stress") != NULL;
            heap.verify |= after_prefix(at, "verify") != NULL;
        }
}
