//! Source of any length, for measuring the compiler and the loader.

/// Ordinary code, in which `#` stands for a number that makes its names and constants unique.
const SECTION: &str = r#"// Prices the orders of shop #.
RATE_# = 0.#
fn total_#(order, discount: float = 0.0) -> float {
    sum = 0.0
    for item in order.items {
        if item.count > 0 && item.price != none {
            sum += item.price * item.count
        } else {
            throw "order {order.id} of shop # has a bad item"
        }
    }
    return sum * (1 + RATE_#) - discount
}
fn report_#(orders) {
    large = orders.filter(order => total_#(order) > #).map(order => order.id)
    label = match large.len { 0 -> "none", 1 | 2 -> "few", _ -> "many" }
    try { print("shop #: {label}") } catch error { print(error.message) }
}
orders_# = [{id: #, items: [{price: 2.5, count: 4}, {price: #.25, count: 1}]}]
report_#(orders_#)
"#;

/// A program of this many lines, which must be a whole number of sections.
pub fn source_of(lines: usize) -> String {
    let section_lines = SECTION.lines().count();
    assert!(lines.is_multiple_of(section_lines), "a section has {section_lines} lines");
    (0..lines / section_lines).map(|number| SECTION.replace('#', &number.to_string())).collect()
}
