success_tests! {
    { name: first, file: "first.snek", expected: "20" },
}
