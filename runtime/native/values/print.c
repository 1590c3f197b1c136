/* Values as text, in the dialect's style. The open tuples are kept in `work`, not on the machine stack, and each has
 * its bit set in the bitmap, so that meeting one again is seen at once as a cycle. In a dialect that marks shared
 * tuples too, the bits stay set until the whole value is written. */
#include "values/values.h"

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

u8 closure_mark;

static void put_closure(struct sink *sink, value v) {
    put_text(sink, is_generator(v) ? "<generator" : SHIFT == 1 ? "<closure" : "<function");
    if (closure_mark) put(sink, closure_mark), put_digits(sink, v, 16);
    put(sink, '>');
}

static bool is_pointer(value v) { return (v & TAG_MASK) == POINTER_TAG; }
static const char *closer(value v) { return is_pointer(v) ? ")" : text_at(egg_program.close); }

/* Writes all of a simple value, or the opening of one whose elements must follow. Says which. */
static bool open_value(struct sink *sink, value v, bool quote_string) {
    if (is_number(v)) put_number(sink, untag(v));
    else if (v == NIL_WORD) put_text(sink, text_at(egg_program.nil));
    else if (is_closure(v)) put_closure(sink, v);
    else if (!is_object(v)) put_text(sink, v == TRUE_WORD ? "true" : v == FALSE_WORD ? "false" : "unbound");
    else if (is_string(v)) put_string(sink, v, quote_string);
    else if (bit_is_set(object_of(v))) put_text(sink, is_pointer(v) ? "(& ...)" : text_at(egg_program.cycle));
    else if (!*object_of(v)) put_text(sink, text_at(egg_program.empty));
    else {
        put_text(sink, is_pointer(v) ? "(& " : text_at(egg_program.open));
        return true;
    }
    return false;
}

struct open { value object; u64 done; };
static struct open *const open_path = (struct open *)WORK_BASE;

static bool is_finished(const struct open *open) { return tag(open->done) == *object_of(open->object); }

/* Takes the same way as the printing did, so `work` is large enough. */
static void clear_marks(value v) {
    for (u64 depth = 0;; v = object_of(open_path[depth - 1].object)[++open_path[depth - 1].done]) {
        if (is_object(v) && !is_closure(v) && !is_string(v) && bit_is_set(object_of(v))) {
            open_path[depth++] = (struct open){v, 0};
            flip_bit(object_of(v));
        }
        while (depth && is_finished(&open_path[depth - 1])) depth--;
        if (!depth) return;
    }
}

void put_value(struct sink *sink, value whole, bool quote_string) {
    value v = whole;
    u64 depth = 0;
    for (;; quote_string = true) {
        if (open_value(sink, v, quote_string)) {
            reserve(&work, (depth + 1) * sizeof *open_path);
            open_path[depth++] = (struct open){v, 0};
            flip_bit(object_of(v));
        }
        for (; depth && (sink->is_cut || is_finished(&open_path[depth - 1])); depth--) {
            put_text(sink, closer(open_path[depth - 1].object));
            if (!egg_program.marks_shared) flip_bit(object_of(open_path[depth - 1].object));
        }
        if (!depth) break;
        struct open *innermost = &open_path[depth - 1];
        if (innermost->done) put_text(sink, text_at(egg_program.separator));
        v = object_of(innermost->object)[++innermost->done];
    }
    if (egg_program.marks_shared) clear_marks(whole);
}
