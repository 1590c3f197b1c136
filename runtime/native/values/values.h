/* Values as compiler/layout.py lays them out, and what can be done with them without allocating. */
#ifndef VALUES_H
#define VALUES_H

#include "program/program.h"

#define globals ((value *)GLOBALS_BASE)
#define SHIFT (egg_program.shift)

static inline bool is_number(value v) { return (v & ((1UL << SHIFT) - 1)) == 0; }
static inline bool is_object(value v) { return !is_number(v) && v >= NURSERY_BASE; }
static inline bool is_young(value v) { return v >> 32 == NURSERY_WINDOW && !is_number(v); }
static inline bool is_string(value v) { return (v & TAG_MASK) == STRING_TAG && !is_number(v); }
static inline bool is_function(value v) { return (v & TAG_MASK) == FUNCTION_TAG; }
static inline bool is_generator(value v) { return (v & TAG_MASK) == GENERATOR_TAG && is_object(v); }
static inline bool is_closure(value v) { return is_function(v) || is_generator(v); }
/* Zero-terminated text in the executable, which a failure may show in place of a value. */
static inline bool is_fixed_text(value v) { return (v & TAG_MASK) == TUPLE_TAG && v != NIL_WORD && !is_object(v); }
static inline i64 untag(value v) { return (i64)v >> SHIFT; }
static inline value tag(i64 n) { return (u64)n << SHIFT; }
static inline value boolean(bool truth) { return truth ? TRUE_WORD : FALSE_WORD; }
static inline u64 *object_of(value v) { return (u64 *)(v & ~(u64)TAG_MASK); }
static inline u64 string_length(value s) { return *object_of(s) >> 2; }
static inline u32 *code_points(value s) { return (u32 *)(object_of(s) + 1); }
static inline u64 string_words(u64 length) { return 1 + (length + 1) / 2; }
static inline bool holds_text(u64 header) { return (header & HEADER_MASK) == STRING_HEADER; }
static inline u64 object_words(u64 header) {
    return holds_text(header) ? string_words(header >> 2) : 1 + (header >> SHIFT);
}

/* The bitmap is the remembered set between collections, the marks during a major one, and the printer's path. */
static inline u64 *bitmap_word(const u64 *word) { return (u64 *)((u64)word >> 9 << 3); }
static inline u64 bitmap_bit(const u64 *word) { return 1UL << ((u64)word >> 3 & 63); }
static inline bool bit_is_set(const u64 *word) { return *bitmap_word(word) & bitmap_bit(word); }
static inline void flip_bit(const u64 *word) { *bitmap_word(word) ^= bitmap_bit(word); }

extern u8 closure_mark; /* if set, it and the closure's word go inside <function>, for a replay to say more of it */
void put_value(struct sink *sink, value v, bool quote_string);
void print_line(value v);
i64 compare_strings(value a, value b);

#endif
