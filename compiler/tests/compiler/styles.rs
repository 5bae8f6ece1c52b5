//! A file's style sheet.

use crate::support::module;

/// The sheet, with `[S]` for the file's own attribute.
fn sheet(source: &str) -> String {
    let module = module(&format!("<p/>{source}"));
    let scope =
        module.constants.iter().filter_map(|it| it.as_text()).find(|it| it.starts_with("data-s-"));
    module.units[0].style.replace(scope.unwrap_or("no scope"), "S")
}

#[test]
fn scoped_selectors() {
    // Each `§` is where the attribute goes.
    let sheets = [
        "p§ { a: b } .a .b§,#c>d§ , e+f~*§{}",
        "a§:hover::after, §::selection, .a§:not(.b, .c > d), §:is(a b) {}",
        "[data-theme=\"a, {b\"] input[type='x y']§:focus {}",
        ".sm\\:a§, .\\31 0§, .é§ {}",
        "a§ { content: '}{'; background: url(a;b{'.png) } /* b { */ c§ {}",
        "@import 'a'; @media (a: b) { a§ {} @supports (c) { b§ {} } } c§ {}",
        "@layer a, b; @container x (a > 1) { a§ {} }",
        "@keyframes a { from { b: c } 50%, to {} } @-webkit-keyframes b { to {} } a§ {}",
        "@font-face { a: b } @page :first { @top-left { a: b } }",
        "a§ { b: c; &:hover { d: e } > b§ {} & c§ {} @media (a) { d§ {} } --e: { f {} } }",
        ":root { --a: b } :root.dark a§ {}",
        "a§ { b: 'c",
    ];
    for marked in sheets {
        let expected = marked.replace('§', "[S]").replace(" /* b { */ ", "  ");
        assert_eq!(sheet(&format!("<style scoped>{}</style>", marked.replace('§', ""))), expected);
    }
}

#[test]
fn global_selectors() {
    for (written, expected) in [
        (":global(body) {}", "body {}"),
        (".a :global(.b > c:not(d)) {}", ".a[S] .b > c:not(d) {}"),
        (":global(.dark) .a {}", ".dark .a[S] {}"),
        (".a:global(.b) {}", ".a[S].b {}"),
        (".a :global(b, c) {}", ".a[S] :is(b, c) {}"),
        (".a :global .b .c {}", ".a[S]  .b .c {}"),
        (":global { a {} } b {}", " a {}  b[S] {}"),
    ] {
        assert_eq!(sheet(&format!("<style scoped>{written}</style>")), expected);
    }
}

#[test]
fn which_styles_move_to_the_sheet() {
    assert_eq!(
        sheet("<style> a {} </style><b><style media='print'>b {}</style></b>"),
        "a {}\n@media print {b {}}"
    );
    assert_eq!(sheet("{if true}<style>a {}</style><style scoped>b {}</style>{/if}"), "b[S] {}");
    assert_eq!(sheet("\nfor i in 0..2 { <style>a {}</style> }"), "");
}

#[test]
fn a_no_break_space_is_a_space_except_in_a_string() {
    let written = "<style>a\u{A0}b\u{200B} { c: '\u{A0}' url(\u{A0}) }</style>";
    assert_eq!(sheet(written), "a b { c: '\u{A0}' url(\u{A0}) }");
}
