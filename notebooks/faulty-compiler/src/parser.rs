#[derive(Clone, Copy)]
pub enum Op {
    Plus,
    Minus,
    Times,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Get,
}

pub enum Expr {
    Number(i64),
    Boolean(bool),
    Nil,
    Input,
    Id(String),
    Let(Vec<(String, Expr)>, Box<Expr>),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    Block(Vec<Expr>),
    Print(Box<Expr>),
    Vector(Vec<Expr>),
    Binary(Op, Box<Expr>, Box<Expr>),
}

enum Tree {
    Word(String),
    List(Vec<Tree>),
}
use Tree::{List, Word};

const KEYWORDS: &[&str] = &["true", "false", "nil", "input", "let", "if", "block", "print", "vec", "vec-get"];

pub fn parse(text: &str) -> Expr {
    let spaced = text.replace('(', " ( ").replace(')', " ) ");
    let mut tokens = spaced.lines().flat_map(|line| line.split(';').next().unwrap().split_whitespace());
    let tree = read(tokens.next().expect("Invalid: no expression"), &mut tokens);
    assert!(tokens.next().is_none(), "Invalid: more than one expression");
    expression(&tree)
}

fn read<'a>(first: &str, rest: &mut impl Iterator<Item = &'a str>) -> Tree {
    if first != "(" {
        return Word(first.into());
    }
    let mut items = vec![];
    loop {
        match rest.next().expect("Invalid: a list is not closed") {
            ")" => return List(items),
            token => items.push(read(token, rest)),
        }
    }
}

fn expression(tree: &Tree) -> Expr {
    let boxed = |tree| Box::new(expression(tree));
    let items = match tree {
        Word(word) => return atom(word),
        List(items) => items,
    };
    let [Word(head), operands @ ..] = &items[..] else { panic!("Invalid: a list must start with a word") };
    match (head.as_str(), operands) {
        ("let", [List(pairs), body]) if !pairs.is_empty() => Expr::Let(pairs.iter().map(binding).collect(), boxed(body)),
        ("if", [test, yes, no]) => Expr::If(boxed(test), boxed(yes), boxed(no)),
        ("block", [_, ..]) => Expr::Block(operands.iter().map(expression).collect()),
        ("print", [operand]) => Expr::Print(boxed(operand)),
        ("vec", _) => Expr::Vector(operands.iter().map(expression).collect()),
        (word, [left, right]) => Expr::Binary(operator(word), boxed(left), boxed(right)),
        _ => panic!("Invalid: this is no form"),
    }
}

fn atom(word: &str) -> Expr {
    match (word, word.parse::<i64>()) {
        ("true" | "false", _) => Expr::Boolean(word == "true"),
        ("nil", _) => Expr::Nil,
        ("input", _) => Expr::Input,
        (_, Ok(number)) => Expr::Number(number),
        _ => Expr::Id(word.into()),
    }
}

fn binding(tree: &Tree) -> (String, Expr) {
    let List(pair) = tree else { panic!("Invalid binding") };
    let [Word(name), value] = &pair[..] else { panic!("Invalid binding") };
    assert!(!KEYWORDS.contains(&name.as_str()), "Invalid: {name} is a keyword");
    (name.clone(), expression(value))
}

fn operator(word: &str) -> Op {
    match word {
        "+" => Op::Plus,
        "-" => Op::Minus,
        "*" => Op::Times,
        "<" => Op::Less,
        "<=" => Op::LessEqual,
        ">" => Op::Greater,
        ">=" => Op::GreaterEqual,
        "vec-get" => Op::Get,
        _ => panic!("Invalid: {word} is no operator"),
    }
}
