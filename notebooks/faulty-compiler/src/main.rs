//! A compiler for a part of Forest Flame, with two faults. The notebook 8-your-compiler finds them.
//!
//! A number n is 2n. A vector is its address plus 1, and begins with its length. r15 is the heap's first free word.

mod parser;
use parser::{Expr, Op};

const NIL: i64 = 1;
const FALSE: i64 = 3;
const TRUE: i64 = 7;

#[derive(Default)]
struct Compiler {
    code: String,
    labels: usize,
    slots: Vec<String>, // the name in each slot below rbp, or "" for a value that waits
}

macro_rules! emit {
    ($compiler:ident, $($text:tt)*) => { $compiler.code += &format!("  {}\n", format!($($text)*)) };
}

impl Compiler {
    /// Leaves the value in rax.
    fn compile(&mut self, expr: &Expr) {
        let in_use = self.slots.len();
        match expr {
            Expr::Number(n) => emit!(self, "mov rax, {}", n.checked_mul(2).expect("Invalid: a number is too large")),
            Expr::Boolean(b) => emit!(self, "mov rax, {}", if *b { TRUE } else { FALSE }),
            Expr::Nil => emit!(self, "mov rax, {NIL}"),
            Expr::Input => emit!(self, "mov rax, r14"),
            Expr::Id(name) => {
                let Some(slot) = self.slots.iter().rposition(|each| each == name) else {
                    panic!("Unbound variable identifier {name}")
                };
                emit!(self, "mov rax, [rbp - {}]", 8 * (slot + 1));
            }
            Expr::Let(bindings, body) => {
                for (name, value) in bindings {
                    assert!(!self.slots[in_use..].contains(name), "Duplicate binding");
                    self.keep(value, name);
                }
                self.compile(body);
            }
            Expr::If(test, yes, no) => {
                self.labels += 1;
                let label = self.labels;
                self.compile(test);
                emit!(self, "cmp rax, {FALSE}");
                emit!(self, "je else_{label}");
                self.compile(yes);
                emit!(self, "jmp end_{label}");
                self.code += &format!("else_{label}:\n");
                self.compile(no);
                self.code += &format!("end_{label}:\n");
            }
            Expr::Block(steps) => steps.iter().for_each(|step| self.compile(step)),
            Expr::Print(operand) => {
                self.compile(operand);
                emit!(self, "mov rdi, rax");
                emit!(self, "call snek_print");
            }
            Expr::Vector(elements) => {
                let offsets: Vec<usize> = elements.iter().map(|element| self.keep(element, "")).collect();
                emit!(self, "mov qword [r15], {}", 2 * elements.len());
                for (index, offset) in offsets.iter().enumerate() {
                    emit!(self, "mov rax, [rbp - {offset}]");
                    emit!(self, "mov [r15 + {}], rax", 8 * (index + 1));
                }
                emit!(self, "lea rax, [r15 + 1]");
                emit!(self, "add r15, {}", 8 * elements.len());
            }
            Expr::Binary(op, left, right) => {
                let offset = self.keep(left, "");
                self.compile(right);
                emit!(self, "mov rcx, rax");
                emit!(self, "mov rax, [rbp - {offset}]");
                self.operate(*op);
            }
        }
        self.slots.truncate(in_use);
    }

    /// Puts the value in a new slot, and gives its offset.
    fn keep(&mut self, expr: &Expr, name: &str) -> usize {
        self.compile(expr);
        self.slots.push(name.into());
        let offset = 8 * self.slots.len();
        emit!(self, "mov [rbp - {offset}], rax");
        offset
    }

    /// The operands are in rax and rcx.
    fn operate(&mut self, op: Op) {
        self.require_number("rcx");
        match op {
            Op::Plus => self.arithmetic("add rax, rcx"),
            Op::Minus => self.arithmetic("sub rax, rcx"),
            Op::Times => {
                emit!(self, "sar rcx, 1");
                self.arithmetic("imul rax, rcx");
            }
            Op::Less => self.compare("cmovl"),
            Op::LessEqual => self.compare("cmovle"),
            Op::Greater => self.compare("cmova"),
            Op::GreaterEqual => self.compare("cmovge"),
            Op::Get => {
                emit!(self, "mov rdx, rax");
                emit!(self, "and rdx, 3");
                emit!(self, "cmp rdx, 1");
                emit!(self, "jne invalid");
                emit!(self, "cmp rax, {NIL}");
                emit!(self, "je invalid");
                emit!(self, "cmp rcx, [rax - 1]");
                emit!(self, "jae out_of_bounds");
                emit!(self, "mov rax, [rax + 4 * rcx + 7]");
            }
        }
    }

    fn arithmetic(&mut self, instruction: &str) {
        self.require_number("rax");
        emit!(self, "{instruction}");
        emit!(self, "jo overflow");
    }

    fn compare(&mut self, choice: &str) {
        self.require_number("rax");
        emit!(self, "cmp rax, rcx");
        emit!(self, "mov rax, {FALSE}");
        emit!(self, "mov rcx, {TRUE}");
        emit!(self, "{choice} rax, rcx");
    }

    fn require_number(&mut self, register: &str) {
        emit!(self, "test {register}, 1");
        emit!(self, "jnz invalid");
    }
}

fn main() -> std::io::Result<()> {
    let arguments: Vec<String> = std::env::args().collect();
    let mut compiler = Compiler::default();
    compiler.compile(&parser::parse(&std::fs::read_to_string(&arguments[1])?));
    let assembly = format!(
        "section .text
global our_code_starts_here
extern snek_error, snek_print
our_code_starts_here:
  push r14
  push r15
  push rbp
  mov rbp, rsp
  sub rsp, 1024
  mov r14, rdi
  mov r15, rsi
{}  leave
  pop r15
  pop r14
  ret
invalid:
  mov edi, 1
  call snek_error
overflow:
  mov edi, 2
  call snek_error
out_of_bounds:
  mov edi, 3
  call snek_error
",
        compiler.code
    );
    std::fs::write(&arguments[2], assembly)
}
