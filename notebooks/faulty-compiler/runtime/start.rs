const HEAP_WORDS: usize = 10_000;

#[link(name = "our_code")]
extern "C" {
    fn our_code_starts_here(input: i64, heap: *mut i64) -> i64;
}

#[no_mangle]
pub extern "C" fn snek_error(code: i64) {
    match code {
        1 => eprintln!("invalid argument"),
        2 => eprintln!("overflow"),
        _ => eprintln!("index out of bounds"),
    }
    std::process::exit(1);
}

#[no_mangle]
pub extern "C" fn snek_print(value: i64) -> i64 {
    println!("{}", show(value));
    value
}

fn show(value: i64) -> String {
    match value {
        1 => "nil".into(),
        3 => "false".into(),
        7 => "true".into(),
        _ if value & 1 == 0 => (value >> 1).to_string(),
        _ => {
            let words = (value - 1) as *const i64;
            let elements = unsafe { std::slice::from_raw_parts(words.add(1), *words as usize / 2) };
            format!("[{}]", elements.iter().map(|each| show(*each)).collect::<Vec<_>>().join(", "))
        }
    }
}

fn parse_input(text: &str) -> i64 {
    match text {
        "false" => 3,
        "true" => 7,
        _ => text.parse::<i64>().ok().and_then(|n| n.checked_mul(2)).expect("Invalid input"),
    }
}

fn main() {
    let input = parse_input(&std::env::args().nth(1).unwrap_or("false".into()));
    let mut heap = vec![0; HEAP_WORDS];
    snek_print(unsafe { our_code_starts_here(input, heap.as_mut_ptr()) });
}
