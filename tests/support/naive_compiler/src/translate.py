"""Nested lists to assembly. A result is in rax, and whatever waits is pushed. `depth` counts the words below rbp."""

from operations import FALSE, NIL, TRUE, Operations
from parse import Rejected

CONSTANTS = {"true": TRUE, "false": FALSE, "nil": NIL}
PROLOGUE = """section .text
extern snek_error, snek_print, snek_allocate, snek_collect, snek_input
global our_code_starts_here"""


class Translator(Operations):
    def __init__(self, functions, switches):
        super().__init__(switches)
        self.functions = functions
        self.current = None  # the function's name
        self.loops = []  # the label and depth of each

    def program(self, main):
        self.emit(PROLOGUE)
        for name, (params, body) in self.functions.items():
            self.current = name
            slots = [min(i, 5) if self.on("seventh-argument") else i for i in range(len(params))]
            scope = {param: 16 + 8 * (len(params) - 1 - slot) for param, slot in zip(params, slots, strict=True)}
            self.function(self.label_of(name), body, scope)
        self.current = None
        self.function("our_code_starts_here", main, {})
        self.error_handlers()
        return "\n".join(self.lines) + "\n"

    def label_of(self, name):
        return name if self.on("raw-labels") else f"fun_{name.encode().hex()}"

    def function(self, label, body, scope):
        self.emit(f"{label}:", "push rbp", "mov rbp, rsp", f"{label}_body:")
        self.expr(body, scope, tail=True)
        self.emit("leave", "ret")

    def slot(self, name, scope):
        if name not in scope:
            raise Rejected("Unbound variable" + f" identifier {name}" * (not self.on("unbound-phrase")))
        return f"[rbp + {scope[name]}]"

    def expr(self, form, scope, tail=False):
        match form:
            case int():
                self.emit(f"mov rax, {form << 1}")
            case str():
                self.emit(f"mov rax, {self.slot(form, scope)}")
            case ["constant", "input"]:
                if self.current and not self.on("input-in-function"):
                    raise Rejected("a function cannot use input")
                self.emit("mov rax, rdi" if self.on("input-in-rdi") else "mov rax, [snek_input]")
            case ["constant", word]:
                self.emit(f"mov rax, {CONSTANTS[word]}")
            case ["let", bindings, body]:
                self.let(bindings, body, scope, tail)
            case ["set!", name, value]:
                self.expr(value, scope)
                self.emit(f"{'xchg' if self.on('set-gives-old') else 'mov'} {self.slot(name, scope)}, rax")
            case ["if", test, then, otherwise]:
                self.branch(test, then, otherwise, scope, tail)
            case ["block", *steps]:
                for number, step in enumerate(steps, 1):
                    self.expr(step, scope, tail and number == len(steps))
            case ["loop", body]:
                start, end = ("again", "done") if self.on("one-loop-label") else (self.new_label(), self.new_label())
                self.loops.append((end, self.depth))
                self.emit(f"{start}:")
                self.expr(body, scope)
                self.emit(f"jmp {start}", f"{end}:")
                if not self.on("loop-stays-open"):
                    self.loops.pop()
            case ["break", value]:
                self.leave(value, scope)
            case ["call", name, *operands]:
                self.call(name, operands, scope, tail)
            case [word, *operands]:
                self.operands(operands, scope, word)
                self.operate(word, len(operands))
                self.drop(len(operands))

    def operands(self, forms, scope, word=None):
        """Leaves them on the stack, with the last on top."""
        base = self.depth
        self.emit(*["push 0"] * len(forms))
        self.depth += len(forms)
        for i, form in list(enumerate(forms))[:: -1 if self.on("right-to-left") else 1]:
            slot = min(base + i + 1, 12) if self.on("deep-operands") and word else base + i + 1
            if self.on("nested-call-slot") and not word and i == 2 and isinstance(form, list) and form[0] == "call":
                slot -= 1
            if isinstance(form, int) and self.on("wide-immediate"):
                self.emit(f"mov qword [rbp - {8 * slot}], {form << 1}")
                continue
            self.expr(form, scope)
            if word in ("+", "-", "*") and self.on("early-checks"):
                self.check_number("rax")
            self.emit(f"mov [rbp - {8 * slot}], rax")

    def let(self, bindings, body, outer, tail):
        scope, seen = dict(outer), set(outer if self.on("no-shadowing") else ())
        for name, value in bindings:
            if name in seen and not self.on("duplicate-binding"):
                raise Rejected("Duplicate binding")
            seen.add(name)
            self.expr(value, scope | outer if self.on("stale-binding") else scope)
            self.push("rax")
            scope[name] = -8 * self.depth
        self.expr(body, scope, tail)
        self.drop(len(bindings))

    def branch(self, test, then, otherwise, scope, tail):
        self.expr(test, scope)
        skip, end = ("otherwise", "joined") if self.on("one-if-label") else (self.new_label(), self.new_label())
        if self.on("reused-label"):
            self.labels -= 2
        self.emit(f"cmp rax, {FALSE}", f"je {skip}", *["cmp rax, 0", f"je {skip}"] * self.on("zero-is-false"))
        self.expr(then, scope, tail)
        self.labels += 2
        self.emit(f"jmp {end}", f"{skip}:")
        self.expr(otherwise, scope, tail)
        self.emit(f"{end}:")

    def leave(self, value, scope):
        if not self.loops and not self.on("stray-break"):
            raise Rejected("break outside a loop")
        end, depth = self.loops[0 if self.on("break-outermost") else -1] if self.loops else ("nowhere", 0)
        self.expr(value, scope)
        self.emit(*[f"lea rsp, [rbp - {8 * depth}]"] * (not self.on("break-keeps-stack")), f"jmp {end}")

    def call(self, name, operands, scope, tail):
        if name not in self.functions:
            raise Rejected(f"no function is called {name}")
        params = self.functions[name][0]
        if len(operands) != len(params) and not self.on("arity"):
            raise Rejected(f"{name} takes {len(params)} arguments")
        if tail and name == self.current and self.on("tail-call"):
            for i, operand in enumerate(operands):
                self.expr(operand, scope)
                self.emit(f"mov [rbp + {16 + 8 * (len(params) - 1 - i)}], rax")
            self.emit("mov rsp, rbp", f"jmp {self.label_of(name)}_body")
            return
        padding = (self.depth + len(operands)) % 2
        if padding:
            self.push("0")
        self.operands(operands, scope)
        self.emit(f"call {self.label_of(name)}")
        self.drop(len(operands) + padding)
