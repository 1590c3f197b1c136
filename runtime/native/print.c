/* Values as text, in the dialect's style. The open tuples are kept in `work`, not on the machine stack, and each has
 * its bit set in the bitmap, so that meeting one again is seen at once as a cycle. */
#include "runtime.h"

static void cut(struct sink *sink) { sink->is_cut = true; }

struct sink bounded_sink(u8 *buffer, u64 size) {
    return (struct sink){.at = buffer, .end = buffer + size, .on_full = cut};
}

static inline void put_byte(struct sink *sink, u8 byte) {
    if (sink->at == sink->end) sink->on_full(sink);
    if (!sink->is_cut) *sink->at++ = byte;
}

static inline void put(struct sink *sink, u32 c) {
    if (sink->is_wide) {
        if (sink->at == sink->end) sink->on_full(sink);
        *(u32 *)sink->at = c;
        sink->at += sizeof c;
    } else if (c < 0x80) {
        put_byte(sink, c);
    } else {
        int trailing = c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;
        put_byte(sink, (u8)(0xff80 >> trailing) | c >> 6 * trailing);
        while (trailing--) put_byte(sink, 0x80 | (c >> 6 * trailing & 0x3f));
    }
}

void put_text(struct sink *sink, const char *text) {
    for (; *text; text++) put(sink, *text);
}

static inline void put_digits(struct sink *sink, u64 n, u64 base) {
    char digits[24], *first = digits + sizeof digits - 1;
    *first = 0;
    do *--first = "0123456789abcdef"[n % base];
    while (n /= base);
    put_text(sink, first);
}

void put_number(struct sink *sink, i64 n) {
    if (n < 0) put(sink, '-');
    put_digits(sink, n < 0 ? -(u64)n : (u64)n, 10);
}

static void put_escaped(struct sink *sink, u32 c) {
    if (c == '\n') put_text(sink, "\\n");
    else if (c == '\r') put_text(sink, "\\r");
    else if (c == '\t') put_text(sink, "\\t");
    else if (c == '"') put_text(sink, "\\\"");
    else if (c == '\\') put_text(sink, "\\\\");
    else if (c >= 0x20 && (c < 0x7f || c > 0x9f)) put(sink, c);
    else {
        put_text(sink, "\\u{");
        put_digits(sink, c, 16);
        put(sink, '}');
    }
}

static void put_string(struct sink *sink, value s, bool quote) {
    if (quote) put(sink, '"');
    for (u64 i = 0; i < string_length(s) && !sink->is_cut; i++) {
        if (quote) put_escaped(sink, code_points(s)[i]);
        else put(sink, code_points(s)[i]);
    }
    if (quote) put(sink, '"');
}

static bool is_pointer(value v) { return (v & TAG_MASK) == POINTER_TAG; }
static const char *closer(value v) { return is_pointer(v) ? ")" : text_at(egg_program.close); }

/* Writes all of a simple value, or the opening of one whose elements must follow. Says which. */
static bool open_value(struct sink *sink, value v, bool quote_string) {
    if (is_number(v)) put_number(sink, untag(v));
    else if (v == NIL_WORD) put_text(sink, text_at(egg_program.nil));
    else if (!is_object(v)) put_text(sink, v == TRUE_WORD ? "true" : v == FALSE_WORD ? "false" : "unbound");
    else if (is_string(v)) put_string(sink, v, quote_string);
    else {
        put_text(sink, is_pointer(v) ? "(& " : text_at(egg_program.open));
        if (!bit_is_set(object_of(v))) return true;
        put_text(sink, "...");
        put_text(sink, closer(v));
    }
    return false;
}

void put_value(struct sink *sink, value v, bool quote_string) {
    struct open { value object; u64 done; } *const path = (struct open *)WORK_BASE;
    u64 depth = 0;
    for (;; quote_string = true) {
        if (open_value(sink, v, quote_string)) {
            reserve(&work, (depth + 1) * sizeof *path);
            path[depth++] = (struct open){v, 0};
            flip_bit(object_of(v));
        }
        for (; depth && (sink->is_cut || tag(path[depth - 1].done) == *object_of(path[depth - 1].object)); depth--) {
            put_text(sink, closer(path[depth - 1].object));
            flip_bit(object_of(path[depth - 1].object));
        }
        if (!depth) return;
        struct open *innermost = &path[depth - 1];
        if (innermost->done) put_text(sink, text_at(egg_program.separator));
        v = object_of(innermost->object)[++innermost->done];
    }
}
