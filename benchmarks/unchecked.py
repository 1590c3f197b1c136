"""Translates a benchmark for the peers that do less than we must.

OCaml knows its types before it runs: it checks bounds but not tags or overflow, and has a generational collector.
The C checks nothing, tags nothing and never collects: where little is allocated, it stands for the machine's limit.
"""

from __future__ import annotations

import re
from collections.abc import Callable

from benchmarks import translate
from benchmarks.translate import Form, is_number, mangle, read

UNCHECKED_PRELUDE = """
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
typedef long V;
#define OP static inline __attribute__((always_inline)) V
#define INFIX(name, op) OP name(V a, V b) { return a op b; }
static V *top;
INFIX(lt, <) INFIX(gt, >) INFIX(le, <=) INFIX(ge, >=) INFIX(eq, ==)
INFIX(add, +) INFIX(sub, -) INFIX(mul, *) INFIX(quo, /) INFIX(rem, %)
OP add1(V a) { return a + 1; }
OP sub1(V a) { return a - 1; }
OP len(V t) { return ((V *)t)[0]; }
OP get(V t, V i) { return ((V *)t)[i + 1]; }
OP put(V t, V i, V v) { ((V *)t)[i + 1] = v; return t; }
OP make(V n, V v) {
  V *p = top; top += n + 1; p[0] = n;
  for (V i = 1; i <= n; i++) p[i] = v;
  return (V)p;
}
"""
UNTAGGED = translate.Words(UNCHECKED_PRELUDE, {"true": "1L", "false": "0L", "nil": "0L"}, scale=1, tuple_tag=0)

# Every value passes as an int, and is cast where it is a block or a function. An assigned variable is an Obj.t, since
# the collector would not see one that was an int.
OCAML_PRELUDE = """
external cast : 'a -> 'b = "%identity"
let[@inline] block (t : int) : string array = cast t
let[@inline] get t i : int = cast (block t).(i)
let[@inline] put t i (v : int) =
  if Obj.is_int (cast v) && Obj.is_int (cast (get t i)) then Array.unsafe_set (cast t : int array) i v
  else (block t).(i) <- cast v;
  t
"""
OCAML_ATOMS = {"true": "1", "false": "0", "nil": "0"}
OCAML_TESTS = {"<": "<", ">": ">", "<=": "<=", ">=": ">=", "=": "=="}
OCAML_OPS = {
    "+": "{} + {}", "-": "{} - {}", "*": "{} * {}", "/": "{} / {}", "%": "{} mod {}", "add1": "{} + 1",
    "sub1": "{} - 1", "index": "get {} {}", "update!": "put {} {} {}", "tuple-len": "Array.length (block {})",
    "make-tuple": "(cast (Array.make {} {}) : int)",
}  # fmt: skip


def ocaml(e: Form, env: dict[str, bool], loop: str, fresh: Callable[[], str]) -> str:
    """`env` says of each variable whether it is assigned. A `break` must end its loop's turn."""

    def part(form: Form) -> str:
        return ocaml(form, env, loop, fresh)

    def in_order(forms: list[Form], finish: Callable[..., str]) -> str:
        names = [fresh() for _ in forms]
        bindings = [f"let {name} : int = {part(form)} in " for name, form in zip(names, forms, strict=True)]
        return f"({''.join(bindings)}{finish(*names)})"

    def test(form: Form) -> str:
        if isinstance(form, list) and form[0] in OCAML_TESTS:
            return in_order(form[1:], f"{{}} {OCAML_TESTS[form[0]]} {{}}".format)
        return f"({part(form)} != 0)"

    if isinstance(e, str):
        if e in env:
            return f"(cast !v_{mangle(e)} : int)" if env[e] else f"v_{mangle(e)}"
        return f"({e})" if is_number(e) else OCAML_ATOMS.get(e) or f"(cast f_{mangle(e)} : int)"
    head, *args = e
    if head == "let":
        (name, value), *rest = args[0]
        body = ["let", rest, args[1]] if rest else args[1]
        is_set = name in translate.assigned(body)
        inner = ocaml(body, env | {name: is_set}, loop, fresh)
        return f"(let v_{mangle(name)} = {'ref @@ Obj.repr ' if is_set else ''}{part(value)} in {inner})"
    if head == "fn":
        return f"(cast (fun {ocaml_function(args[0], args[1], env, '->', fresh)}) : int)"
    if head == "set!":
        return in_order(args[1:], f"v_{mangle(args[0])} := Obj.repr {{0}}; {{0}}".format)
    if head == "if":
        return f"(if {test(args[0])} then {part(args[1])} else {part(args[2])})"
    if head == "block":
        return "(" + "".join(f"ignore {part(form)}; " for form in args[:-1]) + part(args[-1]) + ")"
    if head == "loop":
        name = fresh()
        turn = ocaml(args[0], env, name, fresh)
        start = f"let {name} = ref (Obj.repr 0) and on_{name} = ref true"
        return f"({start} in while !on_{name} do ignore {turn} done; cast !{name})"
    if head == "break":
        return f"({loop} := Obj.repr {part(args[0])}; on_{loop} := false; 0)"
    if head in OCAML_TESTS:
        return f"(cast {test(e)} : int)"
    if head == "tuple":
        return in_order(args, lambda *names: f"(cast [|{'; '.join(names)}|] : int)")
    if head in OCAML_OPS:
        return in_order(args, OCAML_OPS[head].format)
    callee = f"(cast {part(head)} : {'int -> ' * max(len(args), 1)}int)" if head in env else f"f_{mangle(head)}"
    return in_order(args, lambda *names: f"{callee} {' '.join(names) or '0'}")


def ocaml_function(params: list[str], body: Form, env: dict[str, bool], arrow: str, fresh: Callable[[], str]) -> str:
    own = {param: param in translate.assigned(body) for param in params}
    header = " ".join(f"(v_{mangle(param)} : int)" for param in params) or "(_ : int)"
    boxes = "".join(f"let v_{mangle(param)} = ref (Obj.repr v_{mangle(param)}) in " for param in params if own[param])
    return f"{header} {arrow} {boxes}({ocaml(body, env | own, '', fresh)} : int)"


def to_ocaml(text: str) -> str:
    *funs, main = read(text)
    fresh = (f"t{i}" for i in range(10**9)).__next__
    lines, group = [OCAML_PRELUDE], {}
    undefined = {name for _, (name, *_), _ in funs}
    for _, (name, *params), body in [*funs, ["fun", ["main!", "input"], main]]:
        group[name] = f"f_{mangle(name)} {ocaml_function(params, body, {}, '=', fresh)}"
        code = "\nand ".join(group.values())
        needed = {name for name in undefined if len(re.findall(rf"\bf_{mangle(name)}\b", code)) > (name in group)}
        if needed <= group.keys():  # `rec` only where it is needed, since it stops inlining
            lines.append(f"let {'rec ' if needed else ''}{code}")
            undefined, group = undefined - group.keys(), {}
    return "\n".join([*lines, f'let () = Printf.printf "%d\\n" (f_{mangle("main!")} (int_of_string Sys.argv.(1)))'])
