"""Text to nested lists, with every form's shape checked."""

COBRA = {"add1": 1, "sub1": 1, "isnum": 1, "isbool": 1, "if": 3, "loop": 1, "break": 1, "let": 2, "set!": 2}
COBRA |= dict.fromkeys(["+", "-", "*", "<", ">", "<=", ">=", "="], 2) | {"block": None}
DIAMONDBACK = COBRA | {"print": 1, "fun": -1}
FOREST_FLAME = DIAMONDBACK | {"vec": None, "make-vec": 2, "vec-get": 2, "vec-set!": 3, "vec-len": 1, "isvec": 1}
FOREST_FLAME |= {"/": 2, "gc": 0}
ARITIES = {"cobra": COBRA, "diamondback": DIAMONDBACK, "forest-flame": FOREST_FLAME}


class Rejected(Exception):
    pass


def read(text):
    lists = [[]]
    code = " ".join(line.partition(";")[0] for line in text.splitlines())
    for token in code.replace("(", " ( ").replace(")", " ) ").split():
        if token == "(":
            lists.append([])
        elif token != ")":
            lists[-1].append(int(token) if token.removeprefix("-").isdigit() else token)
        elif len(lists) == 1:
            raise Rejected("Invalid parentheses")
        else:
            lists[-2].append(lists.pop())
    if len(lists) > 1 or not lists[0]:
        raise Rejected("Invalid s-expression")
    return lists[0]


class Parser:
    def __init__(self, dialect, switches):
        self.on = switches.__contains__
        self.arities = ARITIES[dialect]
        self.constants = ["true", "false", "input", *["nil"] * ("vec" in self.arities)]

    def program(self, text):
        *definitions, main = read(text)
        if not (definitions or isinstance(main, list)) and self.on("needs-a-list"):
            raise Rejected("Invalid program")
        functions = {}
        for definition in definitions:
            match definition:
                case ["fun", [name, *params], body] if "fun" in self.arities:
                    if self.name(name) in functions and not self.on("duplicate-function"):
                        raise Rejected(f"{name} is defined twice")
                    if len({*map(self.name, params)}) < len(params) and not self.on("duplicate-parameter"):
                        raise Rejected("Duplicate parameter")
                    functions[name] = params, self.expr(body)
                case _:
                    raise Rejected("Invalid definition")
        return functions, self.expr(main)

    def name(self, name):
        if not isinstance(name, str):
            raise Rejected("Invalid name")
        if name in (*self.arities, *self.constants) and not (name == "block" and self.on("forgotten-keyword")):
            raise Rejected(f"Invalid name: {name} is a keyword")
        if not name[0].isalpha() or (self.on("plain-names") and not name.isalnum()):
            raise Rejected(f"Invalid name {name}")
        return name

    def expr(self, form):
        match form:
            case int():
                bits = 31 if self.on("narrow-literals") else 63 if self.on("literal-range") else 62
                if not self.on("smallest-literal") - (1 << bits) <= form < 1 << bits:
                    raise Rejected("Invalid number")
            case str():
                return ["constant", form] if form in self.constants else self.name(form)
            case ["let", [[_, _], *_] as bindings, body] if all(isinstance(b, list) and len(b) == 2 for b in bindings):
                return ["let", [[self.name(name), self.expr(value)] for name, value in bindings], self.expr(body)]
            case ["set!", name, value]:
                return ["set!", self.name(name), self.expr(value)]
            case ["block"] if not self.on("empty-block"):
                raise Rejected("Invalid block")
            case [str(word), *operands] if word in self.arities:
                if word in ("let", "set!") or self.arities[word] not in (None, len(operands)):
                    raise Rejected(f"Invalid {word}")
                return [word, *map(self.expr, operands)]
            case [str(name), *operands] if "fun" in self.arities:
                return ["call", self.name(name), *map(self.expr, operands)]
            case _:
                raise Rejected("Invalid expression")
        return form
