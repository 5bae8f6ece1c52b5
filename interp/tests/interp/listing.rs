//! The register code that `flin disasm --fused` shows.

use crate::support::compile;

#[test]
fn operands_are_registers_and_constants_and_tests_are_fused_with_their_jumps() {
    let listing = flin_interp::list_fused(compile(
        r#"RATE = 0.2
fn total(items) {
    sum = 0
    for item in items {
        if item.price > 10 { sum += item.price * RATE }
    }
    return sum
}
fn counter() {
    count = 0
    return () => count++
}
for i in 0..3 {
    try { print("{i}: {total([{price: i}])}") } catch error { counter()() }
}"#,
    ));
    insta::assert_snapshot!("fused", listing);
}
