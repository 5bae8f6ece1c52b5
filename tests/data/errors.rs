//! Bad databases, bad text and the limits, as a program meets them.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::{Child, Stdio};

use crate::{Site, postgres, succeeded};

const NOTE: &str = "entity Note { text: text }\n";

/// Starts a program that prints a line and then waits for one.
fn paused(site: &Site, source: &str) -> Child {
    fs::write(site.sandbox.path().join("paused.flin"), source).unwrap();
    let mut command = site.sandbox.command(&["run", "paused.flin", "--db", &site.url]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut line = String::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    assert_eq!(line, "ready\n");
    child
}

/// Lets a paused program go on, and gives the rest of its output.
fn resume(mut child: Child) -> String {
    child.stdin.take().unwrap().write_all(b"\n").unwrap();
    String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap()
}

#[test]
fn a_file_that_is_no_database_is_refused_and_untouched() {
    let site = Site::sqlite();
    let (file, contents) = (site.sandbox.path().join(&site.url), "name,age\n".repeat(500));
    fs::write(&file, &contents).unwrap();
    site.assert_refuses(&format!("{NOTE}print(1)"), &["data.sqlite", "not a"]);
    assert_eq!(fs::read_to_string(file).unwrap(), contents);
}

#[test]
fn a_damaged_file_is_named_as_such() {
    let site = Site::sqlite();
    site.output(&format!(
        "{NOTE}transaction {{ for i in 0..500 {{ save Note {{ text: 'x'.repeat(500) }} }} }}"
    ));
    let file = site.sandbox.path().join(&site.url);
    let mut bytes = fs::read(&file).unwrap();
    let half = bytes.len() / 2;
    bytes[half..].fill(0xAB);
    fs::write(&file, &bytes).unwrap();
    site.assert_refuses(&format!("{NOTE}print(Note.all.len)"), &["database error", "damaged"]);
    assert!(fs::read(file).unwrap() == bytes);
}

#[test]
fn a_server_that_is_down_is_named_without_its_password() {
    // The port stays ours, and whoever connects is hung up on.
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let site = Site::on(&format!("postgres://ada:hunter2@{}/shop", listener.local_addr().unwrap()));
    std::thread::spawn(move || listener.incoming().for_each(drop));
    let outcome = site.run(&format!("{NOTE}print(1)"));
    assert!(
        outcome.stderr.contains("127.0.0.1") && !outcome.stderr.contains("hunter2"),
        "{outcome:#?}"
    );
    assert_eq!((outcome.status, &*outcome.stdout), (Some(1), ""));
}

#[test]
fn a_lost_connection_undoes_its_transaction_and_the_next_statement_connects_again() {
    let site = Site::postgres();
    let child = paused(
        &site,
        &format!(
            "{NOTE}note = Note {{ text: 'a' }}
            try {{
                transaction {{ save note; print('ready'); read_line(); save Note {{ text: 'b' }} }}
            }} catch e {{ print(e.kind, e.message.contains('connection'), note.id) }}
            print(Note.count)
            save note
            print(Note.all)"
        ),
    );
    let others = "datname = current_database() AND pid <> pg_backend_pid()";
    let end =
        format!("SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE {others}");
    postgres::sql(&site.url, &end);
    assert_eq!(resume(child), "database true none\n0\n[Note {id: 1, text: \"a\"}]\n");
}

#[test]
fn a_save_in_another_process_makes_a_conflict() {
    for site in Site::both() {
        site.output(&format!("{NOTE}save Note {{ text: 'first' }}"));
        let child = paused(
            &site,
            &format!(
                "{NOTE}note = Note.first; print('ready'); read_line(); note.text = 'mine'
                try {{ save note }} catch e {{ print(e.kind, note.version, Note.first.text) }}"
            ),
        );
        site.output(&format!("{NOTE}note = Note.first; note.text = 'theirs'; save note"));
        assert_eq!(resume(child), "conflict 1 theirs\n");
    }
}

#[test]
fn the_timeout_ends_a_wait_for_the_lock_and_readers_never_wait() {
    for site in Site::both() {
        let holder = format!(
            "{NOTE}transaction {{ save Note {{ text: 'a' }}; print('ready'); read_line() }}"
        );
        let child = paused(&site, &holder);
        let waiter = format!(
            "{NOTE}print(Note.count)\ntry {{ save Note {{ text: 'b' }} }} catch {{ print('caught') }}"
        );
        let outcome = site.run_with(&[], &["--timeout", "1"], &waiter);
        assert!(outcome.stdout == "0\n" && outcome.stderr.contains("out of time"), "{outcome:#?}");
        resume(child);
        assert_eq!(site.output(&format!("{NOTE}print(Note.all.map(it => it.text))")), "[\"a\"]\n");
    }
}

#[test]
fn nul_is_stored_on_sqlite_and_refused_by_name_on_postgres() {
    let source = format!(
        "{NOTE}save Note {{ text: 'a' }}
        try {{ save Note {{ text: 'a\\0b' }} }} catch e {{ print(e.kind, e.fields.text.contains('NUL')) }}
        print(Note.where(text == 'a\\0b').count, Note.where(text.contains('\\0')).count, Note.where(text == 'a').count, Note.all.last.text.len)"
    );
    assert_eq!(Site::sqlite().output(&source), "1 1 1 3\n");
    assert_eq!(Site::postgres().output(&source), "validation true\n0 0 1 1\n");
}

#[test]
fn the_heap_limit_bounds_a_result_but_not_a_transaction() {
    for site in Site::both() {
        let limited =
            |source: &str| site.run_with(&[], &["--max-heap", "2M"], &format!("{NOTE}{source}"));
        let fill = "transaction { for i in 0..600 { save Note { text: 'x'.repeat(20000) + i } } }";
        assert_eq!(
            succeeded(limited(&format!("{fill}\nprint(Note.count, Note.limit(9).len)"))),
            "600 9\n"
        );
        let outcome = limited("try { print(Note.all.len) } catch { print('caught') }");
        assert!(
            outcome.stdout.is_empty() && outcome.stderr.contains("out of memory"),
            "{outcome:#?}"
        );
    }
}

#[test]
fn the_heap_limit_bounds_the_copy_of_a_list_that_holds_one_text_many_times() {
    let start = "entity Post { title: text = '', tags: [text] = [] }
        long = 'x'.repeat(100000)
        texts = (0..200).map(_ => long)";
    for statement in [
        "save Post { tags: texts }",
        "Post.where(tags == texts).count",
        "Post.where(texts.contains(title)).count",
        "lists = [texts]\nPost.where(lists.contains(tags)).count",
    ] {
        let outcome =
            Site::sqlite().run_with(&[], &["--max-heap", "2M"], &format!("{start}\n{statement}"));
        assert!(outcome.stderr.contains("out of memory"), "{statement}: {outcome:#?}");
    }
}
