//! Follows each page of the manual as a reader would: from the top, in an empty folder, in each tier.
//!
//! A fenced block's info string says what is done with it, and one that is not below is a failure.
//!
//! | Kind | Is |
//! |---|---|
//! | `flin` | Run. A comment after `print(…)` is the line that it prints. A page is also served |
//! | `flin` that starts with `// PATH.flin` | Saved there, for a later block to use |
//! | `output`, `html` | All that the program above prints; parts of its page, one on each line |
//! | `sh`, `console` | Run command by command. In `console`, each follows `$ ` and has its output below |
//! | `sql` | Run on the SQLite database that the page has made. Each statement must find a row |
//! | `nginx`, `caddyfile`, `systemd` | Held against the server's address and flags |
//! | `rust`, `listing` | Left to the doctests, and to the tests of `flin-bytecode` |
//! | `toml`, `diagram` | Not run |
//!
//! `prose.rs` checks what stands outside the blocks.

mod markdown;
mod mentions;
mod prose;
mod reader;

use std::{fs, thread};

use crate::support::{TIERS, repository};
use markdown::{Block, Page};
use reader::Reader;

#[test]
fn every_block_does_what_its_page_says() {
    let pages = Page::all();
    // A thread for each page, so that one run reports all the pages that are wrong.
    thread::scope(|scope| {
        for page in &pages {
            let thread = thread::Builder::new().name(page.path.clone());
            thread.spawn_scoped(scope, || TIERS.map(|tier| follow(page, tier))).unwrap();
        }
    });
}

fn follow(page: &Page, tier: &'static [&'static str]) {
    let mut reader = Reader::new(tier);
    let mut rest = page.blocks.as_slice();
    while let Some(block @ Block { place, kind, text }) = rest.split_off_first() {
        match kind.as_str() {
            "flin" if let Some(path) = block.file_name() => {
                let name = path.split(['/', '.']).next().unwrap();
                let is_used = rest.iter().any(|later| later.text.contains(name));
                assert!(is_used, "{place}: no later block uses {path}");
                reader.save(path, block);
            }
            "flin" => {
                let [output, html] = ["output", "html"].map(|kind| {
                    rest.first().filter(|next| next.kind == kind)?;
                    rest.split_off_first().map(|next| next.text.as_str())
                });
                reader.run_program(block, output, html);
            }
            "sh" | "console" => {
                for (command, output) in block.commands() {
                    reader.run_command(place, &command, output.as_deref());
                }
            }
            "sql" => reader.query(block),
            "nginx" | "caddyfile" => mentions::check_proxy(place, text),
            "systemd" => {
                let command = text.lines().find_map(|line| line.strip_prefix("ExecStart="));
                mentions::check_command(place, command.unwrap().rsplit_once("bin/").unwrap().1);
            }
            "rust" => assert_read_by(page, "src/lib.rs"),
            "listing" => assert_read_by(page, "bytecode/tests/bytecode/listing.rs"),
            "toml" | "diagram" => {}
            _ => panic!("{place}: nothing tests a block of kind `{kind}` here; see {}", file!()),
        }
    }
}

fn assert_read_by(page: &Page, tester: &str) {
    let source = fs::read_to_string(repository(tester)).unwrap();
    assert!(source.contains(&format!("{}\")", page.path)), "{tester} does not read {}", page.path);
}
