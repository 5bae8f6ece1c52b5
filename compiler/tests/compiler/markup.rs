//! How markup is read: text, white space, attributes, and what is a statement.

use flin_bytecode::{Module, Opcode, decode};

use crate::support::module;

/// What the top-level code writes, with `{}` for what is computed and `=name` for an assignment.
fn outline(module: &Module) -> String {
    let text = |index: u32| module.constants[index as usize].as_text().unwrap_or_default();
    let (mut out, mut offset, mut loaded) = (String::new(), 0, "");
    loop {
        let instruction = decode(&module.code, offset).unwrap();
        let name = || text(instruction.a);
        out += &match instruction.opcode {
            Opcode::Halt => return out,
            Opcode::CreateElement => format!("<{}|", name()),
            Opcode::SetAttribute => format!("{}={loaded}|", name()),
            Opcode::BindAttr => format!("{}={{}}|", name()),
            Opcode::CreateHandler => format!("on {}|", name()),
            Opcode::AttachHandler => format!("fn {}|", name()),
            Opcode::CloseElement => ">".to_owned(),
            Opcode::SelfClose => "/>".to_owned(),
            Opcode::AddText => name().to_owned(),
            Opcode::BindText => "{}".to_owned(),
            Opcode::StartIf => "{if}".to_owned(),
            Opcode::StoreGlobal if name() != "x" => format!("[={}]", name()),
            _ => String::new(),
        };
        loaded = if instruction.opcode == Opcode::LoadConst { name() } else { "" };
        offset += instruction.size;
    }
}

fn check(cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        assert_eq!(
            outline(&module(&format!("x = parse_json('1')\n{source}"))),
            *expected,
            "{source}"
        );
    }
}

#[test]
fn text() {
    check(&[
        ("<p>it's $5 &lt; \"a\" < b > c } é</p>", "<p|it's $5 &lt; \"a\" < b > c } é>"),
        ("<p>\n  a \t b\u{A0} \n</p>", "<p| a b\u{A0} >"),
        ("<p><b>a</b>\u{A0}{x} \u{A0}:</p>", "<p|<b|a>\u{A0}{} \u{A0}:>"),
        ("<p>\n\u{A0} a\n\u{A0}<hr>\u{A0}\n</p>", "<p| a <hr|/> >"),
        ("<pre>\n\u{A0}a</pre>", "<pre|\n\u{A0}a>"),
        ("<p>a <!-- <b> {x} --> b<!---->c</p>", "<p|a bc>"),
        ("<p>\n  // it's gone\n  http://a // b\n</p>", "<p| http://a // b >"),
        ("<pre>\n // a\n  <b> b  </b></pre>", "<pre|\n // a\n  <b| b  >>"),
        ("<textarea> a\n\n{x}</textarea>", "<textarea| a\n\n{}>"),
        ("<script>if (a<b) { c('</p>') }</script>", "<script|if (a<b) { c('</p>') }>"),
        ("<p><{x}></p>", "<p|&lt;{}>>"),
        ("<p>{}{/* a */}{x}'s</p>", "<p|{}'s>"),
    ]);
}

#[test]
fn top_level() {
    check(&[
        ("<b>a</b><i>b</i> {x}\n\n<hr> // note\n", "<b|a><i|b> {} <hr|/>"),
        ("<hr>\ny = 1\n<hr>; z = <hr>\n", "<hr|/>[=y] <hr|/><hr|/>[=z]"),
        ("{x} left, isn't it", "{} left, isn't it"),
        ("view {\n  <hr> a\n}", "<hr|/> a"),
        ("<!-- a -->\n<style>p { }</style>", ""),
        ("if x { <hr> } else { <br> }", "{if}<hr|/><br|/>"),
        ("y = x\n<hr>\nz = x < y", "[=y]<hr|/>[=z]"),
    ]);
}

#[test]
fn tags_and_attributes() {
    check(&[
        (
            "<svg viewBox='0 1' xlink:href=\"#a\"><linearGradient/></svg >",
            "<svg|viewBox=0 1|xlink:href=#a|<linearGradient|/>>",
        ),
        ("<input disabled for=a if = \"&amp;\"></input>", "<input|disabled=|for=a|if=&amp;|/>"),
        ("<img\n  // a comment\n  alt='\"' width=1/>", "<img|alt=&quot;|width=1|/>"),
        ("<a b={x > 1} c=\"{x ? \"d\" : 'e'} f\"/>", "<a|b={}|c={}|/>"),
        (
            "<a b=\"[0-9]{3}x{2,4}\" c='{\"d\": {}}'/>",
            "<a|b=[0-9]{3}x{2,4}|c={&quot;d&quot;: {}}|/>",
        ),
        ("<a b={if x}c-d{else}\"e\"{/if} f={if x { 1 }}/>", "<a|b={}|f={}|/>"),
        ("<a click={x++} bind={x} b=c/>", "<a|b=c|bind={}|on input|on click|/>"),
        (
            "<a mouseEnter={\n x = 1\n x = 2\n} blur={x.n++} error=a/>",
            "<a|error=a|on mouseenter|fn blur|/>",
        ),
    ]);
}

#[test]
fn statements_among_markup() {
    check(&[
        ("{if x}\n  y = 1\n{else}\n  y = 2 // two\n{/if}", "[=y][=y]"),
        ("{if x}y = 1{else}print(1){/if}", "{if}[=y]print(1)"),
        ("{if x}\n  print(1)\n  No items\n{/if}", "{if} No items "),
        ("{if x}\n  total = {x}\n{/if}", "{if} total = {} "),
        ("<p>{y = 1}{y}</p>", "<p|[=y]{}>"),
        ("<p>{if x}\n  y = x + 1\n  <b>{y}</b>\n{/if}</p>", "<p|{if} [=y]<b|{}> >"),
        ("<p>{if x}\n  E = mc2\n{/if}</p>", "<p|{if} E = mc2 >"),
        ("<p>\n  x = 1\n</p>", "<p| x = 1 >"),
        ("MAX = 1\ny = {if x} MAX {else} 2 {/if}", "[=MAX][=y]"),
    ]);
}

#[test]
fn a_name_that_a_handler_assigns_is_state_only_if_other_code_reads_it() {
    check(&[
        ("<a click={open = !open}/>", "<a|on click|[=open]/>"),
        ("{picked}<a click={picked = 1}/>", "{}<a|on click|[=picked]/>"),
        ("<a click={late = 1}/>\nlate = 0", "<a|on click|[=late]/>[=late]"),
        ("<a click={step = 1; x += step}/>", "<a|fn click|/>"),
        ("<a click={max = 1}/>{max(1, 2)}", "<a|fn click|/>{}"),
    ]);
}
