//! Cobra without loops, built as in the course, but with no crates. A number n is 2n, false is 1 and true is 3.

const STEP: i64 = 2; // of add1; tests change it to make a wrong compiler
const KEYWORDS: &str = "add1 sub1 isnum isbool let if block set! loop break input true false + - * < <= > >= =";

enum Tree {
    Word(String),
    List(Vec<Tree>),
}
use Tree::{List, Word};

fn read<'a>(first: &str, rest: &mut impl Iterator<Item = &'a str>) -> Tree {
    assert!(first != ")", "Invalid");
    if first != "(" {
        return Word(first.into());
    }
    let mut items = vec![];
    loop {
        match rest.next().expect("Invalid") {
            ")" => return List(items),
            token => items.push(read(token, rest)),
        }
    }
}

fn slot(scope: &[String], name: &str) -> usize {
    8 + 8 * scope.iter().rposition(|each| each == name).unwrap_or_else(|| panic!("Unbound variable identifier {name}"))
}

/// Leaves the value in rax. Each name of the scope, and each "" for a temporary, has a slot below rbp.
fn compile(tree: &Tree, scope: &[String], labels: &mut usize) -> String {
    let items = match tree {
        List(items) => items,
        Word(word) => {
            return match (word.as_str(), word.parse::<i128>()) {
                ("true", _) => "mov rax, 3\n".into(),
                ("false", _) => "mov rax, 1\n".into(),
                (_, Ok(number)) => format!("mov rax, {}\n", i64::try_from(2 * number).expect("Invalid")),
                _ => format!("mov rax, [rbp - {}]\n", slot(scope, word)),
            }
        }
    };
    let [Word(head), operands @ ..] = &items[..] else { panic!("Invalid") };
    let is_number = "test al, 1\njnz invalid\n";
    let boolean = |condition: &str| format!("set{condition} al\nmovzx eax, al\nlea rax, [2 * rax + 1]\n");
    match (head.as_str(), operands) {
        ("add1", [a]) => format!("{}{is_number}add rax, {STEP}\njo overflow\n", compile(a, scope, labels)),
        ("sub1", [a]) => format!("{}{is_number}sub rax, 2\njo overflow\n", compile(a, scope, labels)),
        ("isnum", [a]) => format!("{}test al, 1\n{}", compile(a, scope, labels), boolean("z")),
        ("isbool", [a]) => format!("{}test al, 1\n{}", compile(a, scope, labels), boolean("nz")),
        ("block", [_, ..]) => operands.iter().map(|each| compile(each, scope, labels)).collect(),
        ("set!", [Word(name), a]) => format!("{}mov [rbp - {}], rax\n", compile(a, scope, labels), slot(scope, name)),
        ("if", [test, yes, no]) => {
            *labels += 1;
            let n = *labels;
            let [test, yes, no] = [test, yes, no].map(|each| compile(each, scope, labels));
            format!("{test}cmp rax, 1\nje else{n}\n{yes}jmp end{n}\nelse{n}:\n{no}end{n}:\n")
        }
        ("let", [List(bindings), body]) if !bindings.is_empty() => {
            let (mut inner, mut code) = (scope.to_vec(), String::new());
            for binding in bindings {
                let List(pair) = binding else { panic!("Invalid") };
                let [Word(name), value] = &pair[..] else { panic!("Invalid") };
                assert!(!KEYWORDS.split(' ').any(|each| each == name), "Invalid keyword");
                assert!(!inner[scope.len()..].contains(name), "Duplicate binding");
                code += &compile(value, &inner, labels);
                inner.push(name.clone());
                code += &format!("mov [rbp - {}], rax\n", 8 * inner.len());
            }
            code + &compile(body, &inner, labels)
        }
        (_, [a, b]) => {
            let operation = match head.as_str() {
                "+" => "add rax, rcx\njo overflow\n".into(),
                "-" => "sub rax, rcx\njo overflow\n".into(),
                "*" => "sar rax, 1\nimul rax, rcx\njo overflow\n".into(),
                "=" => format!("cmp rax, rcx\n{}", boolean("e")),
                "<" => format!("cmp rax, rcx\n{}", boolean("l")),
                "<=" => format!("cmp rax, rcx\n{}", boolean("le")),
                ">" => format!("cmp rax, rcx\n{}", boolean("g")),
                ">=" => format!("cmp rax, rcx\n{}", boolean("ge")),
                _ => panic!("Invalid"),
            };
            let inner = [scope, &[String::new()]].concat();
            let (a, b, place) = (compile(a, scope, labels), compile(b, &inner, labels), 8 * inner.len());
            let mix = if head == "=" { "xor" } else { "or" };
            format!(
                "{a}mov [rbp - {place}], rax\n{b}mov rcx, rax\nmov rax, [rbp - {place}]\n\
                 mov rdx, rax\n{mix} rdx, rcx\ntest dl, 1\njnz invalid\n{operation}"
            )
        }
        _ => panic!("Invalid"),
    }
}

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let text = std::fs::read_to_string(&arguments[1]).unwrap().replace('(', " ( ").replace(')', " ) ");
    let mut tokens = text.lines().flat_map(|line| line.split(';').next().unwrap().split_whitespace());
    let tree = read(tokens.next().expect("Invalid"), &mut tokens);
    assert!(tokens.next().is_none(), "Invalid");
    let code = compile(&tree, &["input".into()], &mut 0);
    let assembly = format!(
        "section .text\nglobal our_code_starts_here\nextern snek_error\nour_code_starts_here:\n\
         push rbp\nmov rbp, rsp\nsub rsp, 8192\nmov [rbp - 8], rdi\n{code}leave\nret\n\
         invalid:\nmov edi, 1\ncall snek_error\noverflow:\nmov edi, 2\ncall snek_error\n"
    );
    std::fs::write(&arguments[2], assembly).unwrap();
}
