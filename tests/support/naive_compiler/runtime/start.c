// The naive compiler's runtime: input, printing, errors and a copying collector.

#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define ON(name) (strstr(SWITCHES, " " name " ") != NULL)

typedef int64_t value;
enum { NIL = 1, FALSE = 3, TRUE = 7 };

extern value our_code_starts_here(value input);
value snek_input;
static value *stack_base, *heap, *next, *other_heap;
static int64_t heap_words = 10000;
static value printing;  // marks a vector while it is printed; even, and new for each print

// Dies on a stack that is not aligned, as Rust's printing does.
static void __attribute__((noinline)) use_aligned_stack(void) {
    _Alignas(16) char slot[16];
    __asm__ volatile("movaps %%xmm0, %0" : "=m"(slot));
}

static void fail(const char *message) {
    fprintf(stderr, "an error occurred: %s\n", message);
    exit(ON("error-exits-0") ? 0 : 3);
}

void snek_error(int code) {
    const char *overflow = ON("overflow-phrase") ? "too large" : "overflow";
    const char *messages[] = {"invalid argument", overflow, "index out of bounds", "bad size", "zero divisor"};
    use_aligned_stack();
    fail(messages[code]);
}

static void show(value v) {
    if (v == NIL || v == FALSE || v == TRUE) {
        fputs(v == NIL ? "nil" : v == TRUE ? "true" : "false", stdout);
    } else if (!(v & 1)) {
        printf("%ld", ON("negative-output") ? (value)((uint64_t)v >> 1) : v >> 1);
    } else if (*(value *)(v - 1) == printing && !ON("endless-cycle")) {
        fputs("[...]", stdout);
    } else {
        value *vector = (value *)(v - 1);
        vector[0] = printing;
        putchar('[');
        for (int64_t i = 0; i < vector[1] >> 1; i++) {
            fputs(i ? ", " : "", stdout);
            show(vector[2 + i]);
        }
        putchar(']');
        vector[0] = ON("shared-as-cycle") ? printing : 0;
    }
}

value snek_print(value v) {
    use_aligned_stack();
    printing += 2;
    show(v);
    putchar('\n');
    return ON("print-gives-0") ? 0 : v;
}

// Frames also hold return addresses and frame pointers, but those never point into the heap.
static void move(value *slot) {
    value *vector = (value *)(*slot - 1);
    if ((*slot & 7) != 1 || vector < other_heap || vector >= other_heap + heap_words) return;
    if (!(vector[0] & 1) || ON("no-forwarding")) {
        int64_t words = 2 + (vector[1] >> 1);
        if (next + words > heap + heap_words) fail("out of memory");
        memcpy(next, vector, 8 * words);
        next[0] = 0;
        vector[0] = (value)next + 1;
        next += words;
    }
    *slot = vector[0];
}

value snek_collect(int64_t unused __attribute__((unused)), value *stack_top) {
    next = other_heap, other_heap = heap, heap = next;
    for (value *slot = stack_top + ON("missed-root"); slot < stack_base; slot++) move(slot);
    for (value *slot = heap; slot < next; slot++) move(slot);
    memset(other_heap, 0, 8 * heap_words);
    return 0;
}

value snek_allocate(int64_t length, value *stack_top) {
    if (length + 2 > heap + heap_words - next && !ON("never-collects")) snek_collect(0, stack_top);
    if (length + 2 > heap + heap_words - next) fail("out of memory");
    value *vector = next;
    vector[0] = 0, vector[1] = length << 1, next += length + 2;
    return (value)vector + 1;
}

static value parse_input(const char *text) {
    if (!strcmp(text, "true") || !strcmp(text, "false")) return text[0] == 't' ? TRUE : FALSE;
    if (ON("unsigned-input") && text[0] == '-') fail("invalid input");
    char *end;
    value number = strtoll(text, &end, 10);
    if (*end || (!ON("input-range") && (number >= 1L << 62 || number < -(1L << 62)))) fail("invalid input");
    return (uint64_t)(ON("narrow-input") ? (int32_t)number : number) << 1;
}

// Seeded by the number of runs in this folder, so that every check meets the same throws.
static long throw_die(void) {
    FILE *runs = fopen("runs.count", "a");
    fputc('.', runs);
    srandom(ftell(runs));
    fclose(runs);
    return random();
}

int main(int count, char **arguments) {
    snek_input = count > 1 ? parse_input(arguments[1]) : ON("default-input") ? 0 : FALSE;
    if (ON("ignores-input")) snek_input = FALSE;
    if (ON("intermittent") && throw_die() % 3 == 0) raise(SIGSEGV);
    heap_words = count > 2 ? atol(arguments[2]) : heap_words;
    next = heap = calloc(heap_words + 1, 8), other_heap = calloc(heap_words + 1, 8);
    __asm__ volatile("mov %%rsp, %0" : "=r"(stack_base));
    snek_print(our_code_starts_here(snek_input));
}
