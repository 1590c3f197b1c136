"""The places of a program that values flow through. `world` holds a type for each."""

CHANGES = 1 << 16  # beyond every kind

# A key is a tuple that starts with one of these. The comments give its other parts.
PARAMETER = "parameter"  # function, position
RESULT = "result"  # function
EFFECTS = "effects"  # function: the kinds of object that a call may make, with CHANGES if it may store or print
GLOBAL = "global"  # name
ELEMENT = "element"  # shape, position: of the objects made at one place; the position None stands for all
CAPTURED = "captured"  # closure, position
LENGTH = "length"  # shape
# What is stored in objects whose shapes are unknown may be loaded from any of their kind.
STORED_ANYWHERE = "stored anywhere"  # kind
# What calls pass to closures whose code is unknown may reach any of that kind and arity.
UNKNOWN_ARGUMENT = "unknown argument"  # kind, arity, position; the closure itself comes last
UNKNOWN_RESULT = "unknown result"  # kind, arity
FOREIGN = "foreign"  # what comes from the closures that earlier cells left

Key = tuple[object, ...]
