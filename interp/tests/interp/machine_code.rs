//! Reads this very binary, to show that no handler calls the next where it should jump to it.
//!
//! Unlike a loop on a small stack, this reaches every handler and every path through it.

use std::process::Command;

const MODULE: &str = "flin_interp::threaded::machine::";
/// The functions that dispatch. Every form, fused or not, is an instantiation of `handle`.
const HANDLERS: [&str; 4] = ["handle", "learn", "plain", "fail"];

fn is_handler(symbol: &str) -> bool {
    let name = symbol.strip_prefix(MODULE).and_then(|rest| rest.split([':', '<', '>']).next());
    name.is_some_and(|name| HANDLERS.contains(&name))
}

/// Whether an instruction, as objdump writes it, calls a handler or an address computed at run time.
fn may_call_a_handler(instruction: &str) -> bool {
    let mut words = instruction.split_whitespace();
    match (words.find(|word| ["call", "callq", "bl", "blr"].contains(word)), words.next()) {
        (Some("blr"), _) => true,
        // An address relative to the instruction is in the linker's table, and not in our code.
        (Some(_), Some(target)) if target.starts_with('*') => !target.ends_with("(%rip)"),
        (Some(_), _) => instruction.split_once('<').is_some_and(|(_, callee)| is_handler(callee)),
        (None, _) => false,
    }
}

#[test]
fn knows_a_lost_sibling_call() {
    let direct = |name| format!("call   4f0 <{MODULE}{name}>");
    for lost in ["call   *0x20(%rdi)", "call   *%rax", "blr\tx4", &direct("learn")] {
        assert!(may_call_a_handler(lost), "{lost}");
    }
    for fine in ["jmp    *0x20(%rdi)", "call   *0x9a(%rip)", "br\tx4", &direct("learn_aside")] {
        assert!(!may_call_a_handler(fine), "{fine}");
    }
}

#[test]
fn every_handler_leaves_by_a_jump() {
    let objdump = Command::new("objdump")
        .args(["--disassemble", "--demangle", "--no-show-raw-insn"])
        .arg(std::env::current_exe().unwrap())
        .output()
        .expect("objdump, of binutils, is installed");
    assert!(objdump.status.success(), "{}", String::from_utf8_lossy(&objdump.stderr));
    let listing = String::from_utf8_lossy(&objdump.stdout);

    // Each function is a paragraph that starts with `ADDRESS <NAME>:`.
    let handlers: Vec<_> = listing
        .split("\n\n")
        .filter(|function| function.split_once('<').is_some_and(|(_, name)| is_handler(name)))
        .collect();
    assert!(handlers.len() > 200, "only {} handlers were found", handlers.len());
    for handler in handlers {
        let call = handler.lines().find(|line| may_call_a_handler(line));
        assert_eq!(call, None, "in\n{handler}");
    }
}
