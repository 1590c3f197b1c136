"""The intermediate representation: a control-flow graph in SSA form with explicit checks."""
