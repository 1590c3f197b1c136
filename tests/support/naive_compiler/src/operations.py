"""The code of each operator. Its operands are on the stack, with the last on top."""

NIL, FALSE, TRUE = 1, 3, 7
ERRORS = ["invalid", "overflow", "bounds", "size", "zero"]  # numbered as in start.c
CONDITIONS = {"<": "l", ">": "g", "<=": "le", ">=": "ge"}


class Operations:
    def __init__(self, switches):
        self.on = switches.__contains__
        self.lines = []
        self.depth = self.labels = 0

    def emit(self, *lines):
        self.lines += lines

    def unless(self, fault, *lines):
        if not self.on(fault):
            self.emit(*lines)

    def new_label(self):
        self.labels += 1
        return f"label_{self.labels}"

    def push(self, operand):
        self.emit(f"push {operand}")
        self.depth += 1

    def drop(self, count):
        self.emit(f"add rsp, {8 * count}")
        self.depth -= count

    def error_handlers(self):
        for code, name in enumerate(ERRORS):
            self.emit(f"error_{name}:", f"mov rdi, {code}")
            self.emit("and rsp, -16", *["push rax"] * self.on("misaligned-error"), "call snek_error")

    def call_runtime(self, name, is_careless=False):
        padding = 0 if is_careless else self.depth % 2
        self.emit("mov rsi, rsp", *["push 0"] * padding, f"call {name}", f"add rsp, {8 * padding}")

    def check_number(self, register):
        self.emit(f"test {register}, 1", "jnz error_invalid")

    def boolean(self, condition):
        if self.on("one-boolean-label"):
            self.emit("make_boolean:")
        self.emit(f"mov rax, {FALSE}", f"mov rdx, {TRUE}", f"cmov{condition} rax, rdx")

    def operate(self, word, count):
        self.emit(*[f"mov {to}, [rsp + {8 * (count - 1 - i)}]" for i, to in enumerate(["rax", "rcx", "r8"][:count])])
        match word:
            case "add1" | "sub1":
                self.check_number("rax")
                self.emit(f"{word[:3]} rax, 2")
                self.unless("add1-overflow", "jo error_overflow")
            case "+" | "-" | "*" | "/":
                self.check_number("rax")
                if not self.on("right-operand"):
                    self.check_number("rcx")
                self.arithmetic(word)
            case "<" | ">" | "<=" | ">=":
                self.unless("comparison-types", "mov rdx, rax", "or rdx, rcx", "test rdx, 1", "jnz error_invalid")
                self.emit("cmp rax, rcx")
                if self.on("comparison-overflow"):
                    self.emit("jo error_overflow")
                condition = "l" if word == "<=" and self.on("at-most") else CONDITIONS[word]
                self.boolean(condition.replace("l", "b").replace("g", "a") if self.on("unsigned") else condition)
            case "=":
                self.unless("equality-types", "mov rdx, rax", "xor rdx, rcx", "test rdx, 1", "jnz error_invalid")
                self.emit("cmp rax, rcx")
                self.boolean("e")
            case "isnum" | "isbool" | "isvec":
                mask, tag = {"isnum": (1, 0), "isbool": (1, 1) if self.on("isbool") else (3, 3), "isvec": (3, 1)}[word]
                self.emit(f"and rax, {mask}", f"cmp rax, {tag}")
                self.boolean("e")
            case "print":
                self.emit("mov rdi, rax")
                self.call_runtime("snek_print", self.on("misaligned-print"))
            case _:
                self.vectors(word, count)

    def arithmetic(self, word):
        if word == "*" and self.on("early-overflow"):
            self.emit("imul rax, rcx", "jo error_overflow", "sar rax, 1")
        elif word == "*" and self.on("unsigned-shift"):
            self.emit("shr rax, 1", "imul rax, rcx", "jo error_overflow")
        elif word == "-" and self.on("negate-and-add"):
            self.emit("neg rcx", "add rax, rcx", "jo error_overflow")
        elif word == "/":
            self.unless("division-by-zero", "test rcx, rcx", "jz error_zero")
            self.emit("cqo", "idiv rcx", "add rax, rax", "jo error_overflow")
        else:
            self.emit(*{"+": ["add rax, rcx"], "-": ["sub rax, rcx"], "*": ["sar rax, 1", "imul rax, rcx"]}[word])
            self.unless("product-overflow" if word == "*" else "sum-overflow", "jo error_overflow")
            if self.on("one-overflow-label"):
                self.emit("no_overflow:")

    def vectors(self, word, count):
        """A vector is a word for the collector, its length as a Snek number, and its elements."""
        if word == "gc":
            self.call_runtime("snek_collect")
        elif word == "vec":
            self.emit(f"mov rdi, {count}")
            self.call_runtime("snek_allocate")
            for i in range(count):
                self.emit(f"mov rcx, [rsp + {8 * (count - 1 - i)}]", f"mov [rax + {15 + 8 * i}], rcx")
        elif word == "make-vec":
            self.check_number("rax")
            self.emit("sar rax, 1", "js error_size", "mov rdi, rax")
            self.call_runtime("snek_allocate")
            self.emit("mov rdx, rax", "lea rdi, [rax + 15]", "mov rcx, [rax + 7]", "sar rcx, 1")
            self.emit("mov rax, [rsp]", "rep stosq", "mov rax, rdx")
        else:
            self.unless("vector-type", "mov rdx, rax", "and rdx, 3", "cmp rdx, 1", "jne error_invalid")
            self.unless("nil-access", f"cmp rax, {NIL}", "je error_invalid")
            self.access(word)

    def access(self, word):
        if word == "vec-len":
            self.emit("mov rax, [rax + 7]")
            return
        self.check_number("rcx")
        jump = "ja" if self.on("index-past-end") else "jge" if self.on("negative-index") else "jae"
        self.emit("cmp rcx, [rax + 7]", f"{jump} error_bounds")
        self.emit("mov rax, [rax + 4 * rcx + 15]" if word == "vec-get" else "mov [rax + 4 * rcx + 15], r8")
