#[link(name = "our_code")]
extern "C" {
    fn our_code_starts_here(input: i64) -> i64;
}

#[no_mangle]
pub extern "C" fn snek_error(code: i64) {
    eprintln!("{}", if code == 1 { "invalid argument" } else { "overflow" });
    std::process::exit(1);
}

fn main() {
    let input = match std::env::args().nth(1).as_deref() {
        None | Some("false") => 1,
        Some("true") => 3,
        Some(number) => number.parse::<i64>().ok().and_then(|n| n.checked_mul(2)).expect("Invalid input"),
    };
    match unsafe { our_code_starts_here(input) } {
        1 => println!("false"),
        3 => println!("true"),
        number => println!("{}", number >> 1),
    }
}
