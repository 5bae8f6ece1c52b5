//! Source as other tools save it.

use crate::support::{Sandbox, TIERS};

/// `~` is a space between two tokens, or one that indents. `§` is a place for a zero-width space.
const SCRIPT: [(&str, &str); 2] = [
    (
        "main.flin",
        "import~{~greet~}~from~'lib'§
fn~twice(n:~int)~{~~//~doubles
~~n++~
~~return~§2~*~(n~-~1)
}
print§(twice(21),~greet('é😀'),~4.5~USD)
try~{~[][0].x~}~catch~e~{~print(e.line)~}
",
    ),
    ("lib.flin", "§pub~fn~greet(name)~{\n~~json_stringify(\"two\nlines, {name}\")\n}\n"),
];

#[cfg(feature = "web")]
const PAGE: [(&str, &str); 2] = [
    (
        "main.flin",
        "items~=~[1,~2]
<Card~title~=~\"a b\"§>~
~~//~not shown
~~{for~item~in~items}§
~~~~double~=~item~*~2
~~~~<li~id={item}~>{double}</li>~
~~{/for}
</Card>~~//~nor this
view~{~<hr>~}
<pre>one
two</pre>
",
    ),
    (
        "Card.flin",
        "<ul~class=card>
~~<slot~/>
</ul~>
<style~scoped>
~~.card~>~li§~{~content:~'a b';~}
</style>
",
    ),
];

/// What is done to a file's text, and how it is then saved.
type Variant = (&'static str, fn(&str) -> Vec<u8>);

const VARIANTS: [Variant; 12] = [
    ("a byte-order mark", |text| format!("\u{FEFF}{}", clean(text)).into()),
    ("UTF-16 LE", |text| utf16("\u{FEFF}", text, u16::to_le_bytes)),
    ("UTF-16 BE", |text| utf16("\u{FEFF}", text, u16::to_be_bytes)),
    ("UTF-16 LE with no mark", |text| utf16("", text, u16::to_le_bytes)),
    ("UTF-16 BE with no mark", |text| utf16("", text, u16::to_be_bytes)),
    ("CRLF", |text| clean(text).replace('\n', "\r\n").into()),
    ("CR", |text| clean(text).replace('\n', "\r").into()),
    ("U+00A0", |text| clean(&text.replace('~', "\u{A0}")).into()),
    ("U+202F", |text| clean(&text.replace('~', "\u{202F}")).into()),
    ("both kinds of space", |text| clean(&text.replace("~~", "\u{A0} ")).into()),
    ("U+200B", |text| clean(&text.replace('§', "\u{200B}")).into()),
    ("U+FEFF", |text| clean(&text.replace('§', "\u{FEFF}")).into()),
];

fn clean(text: &str) -> String {
    text.replace('~', " ").replace('§', "")
}

/// With CRLF too, as Windows saves it.
fn utf16(mark: &str, text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    let text = format!("{mark}{}", clean(text).replace('\n', "\r\n"));
    text.encode_utf16().flat_map(bytes).collect()
}

/// What the clean files print, once every variant has printed the same.
fn output_of_every_variant(files: [(&str, &str); 2]) -> String {
    let sandbox = Sandbox::new();
    files.iter().for_each(|(name, text)| sandbox.write(name, clean(text)));
    let expected = sandbox.run("main.flin", &[]);
    assert_eq!((expected.status, &*expected.stderr), (Some(0), ""));
    for (variant, save) in VARIANTS {
        files.iter().for_each(|(name, text)| sandbox.write(name, save(text)));
        for tier in TIERS {
            assert_eq!(sandbox.run("main.flin", tier), expected, "with {variant}");
        }
    }
    expected.stdout
}

#[test]
fn a_script_runs_the_same_however_it_is_saved() {
    assert_eq!(output_of_every_variant(SCRIPT), "42 \"two\\nlines, é😀\" 4.50 USD\n7\n");
}

#[test]
#[cfg(feature = "web")]
fn a_page_is_the_same_however_it_is_saved() {
    let page = output_of_every_variant(PAGE);
    for part in ["<li id=\"2\">4</li>", "<pre>one\ntwo</pre>", ".card > li[data-s-", "'a b'; }"] {
        assert!(page.contains(part), "no `{part}` in {page}");
    }
}

#[test]
fn a_no_break_space_in_a_text_is_kept() {
    let sandbox = Sandbox::with(&[("a.flin", "print('5\u{A0}€\u{200B}')")]);
    for tier in TIERS {
        sandbox.run("a.flin", tier).assert_prints("5\u{A0}€\u{200B}\n");
    }
}

#[test]
fn what_cannot_be_read_gets_its_cause_and_place() {
    let curly = "is a curly quote";
    let files: [(&[u8], &str, &str); 10] = [
        (b"x = 1\r\nprint('caf\xE9')", "0xE9 suggests Windows-1252", "2:11"),
        (b"print(\x93a\x94)", "0x93 suggests Windows-1252", "1:7"),
        (b"x\0\0\0=\0\0\0", "looks like UTF-32", "1:1"),
        ("print(“a”)".as_bytes(), curly, "1:7"),
        ("x = ‘a’".as_bytes(), curly, "1:5"),
        ("print(\"a”)".as_bytes(), curly, "1:9"),
        ("print(\"a”)\nprint(\"b\")".as_bytes(), curly, "1:9"),
        ("<a href=“/”>home</a>".as_bytes(), curly, "1:9"),
        ("<a “b”>home</a>".as_bytes(), curly, "1:4"),
        ("to\u{200B}tal = 1".as_bytes(), "invisible character U+200B", "1:3"),
    ];
    let sandbox = Sandbox::with(&[("main.flin", "import 'bad'")]);
    for (bytes, cause, place) in files {
        sandbox.write("bad.flin", bytes);
        for (file, tier) in ["bad.flin", "main.flin"].into_iter().zip(TIERS) {
            let outcome = sandbox.run(file, tier);
            outcome.assert_ends(1, cause);
            outcome.assert_ends(1, &format!("bad.flin:{place}\n"));
        }
    }
}
