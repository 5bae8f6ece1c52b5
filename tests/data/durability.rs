//! Writers that are killed, and writers that race.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::Child;
use std::time::{Duration, Instant};

use crate::Site;

const SIGKILL: i32 = 9;

/// Checks what earlier runs left, given the last save that one acknowledged. Then it goes on saving,
/// and acknowledges each save with a file of its number.
const WRITER: &str = r#"
entity Account { balance: int }
entity Entry { number: int @unique, is_transfer: bool, padding: text }

transaction {
    if Account.count == 0 {
        save Account { balance: 0 }
        save Account { balance: 0 }
    }
}
number = Entry.count
assert(number >= to_int(args()[0]), "an acknowledged save is lost")
assert((Entry.max(number) ?? 0) == number, "a save is lost among others")
transfers = Entry.where(is_transfer).count
payer = Account.find(1)
payee = Account.find(2)
assert(payer.balance == -transfers && payee.balance == transfers, "half a transaction is stored")
assert(payer.history.len == transfers + 1 && payee.history.len == transfers + 1, "history is torn")

while args()[1] == "write" {
    number += 1
    entry = Entry { number: number, is_transfer: number % 3 != 0, padding: "x".repeat(3000) }
    if entry.is_transfer {
        transaction {
            payer.balance -= 1
            save payer
            save entry
            payee.balance += 1
            save payee
        }
    } else {
        save entry
    }
    write_file("acknowledged/{number}", "")
}
"#;

fn spawn(site: &Site, arguments: &[&str]) -> Child {
    let arguments = [&["run", "--db", &site.url, "app.flin", "--"], arguments].concat();
    site.sandbox.command(&arguments).spawn().unwrap()
}

fn survives_being_killed(site: &Site) {
    let folder = site.sandbox.path().join("acknowledged");
    fs::create_dir(&folder).unwrap();
    fs::write(site.sandbox.path().join("app.flin"), WRITER).unwrap();
    let last_acknowledged = || {
        let names = folder.read_dir().unwrap().map(|file| file.unwrap().file_name());
        names.filter_map(|name| name.to_str()?.parse::<u32>().ok()).max().unwrap_or(0)
    };
    let mut random = fastrand::Rng::with_seed(9);
    for round in 0..100 {
        let (before, start) = (last_acknowledged(), Instant::now());
        let mut writer = spawn(site, &[&before.to_string(), "write"]);
        // One in five dies as it starts, perhaps while it creates the tables or recovers.
        let is_early = round % 5 == 0;
        while !is_early
            && last_acknowledged() == before
            && start.elapsed().as_secs() < 60
            && writer.try_wait().unwrap().is_none()
        {
            std::thread::sleep(Duration::from_millis(2));
        }
        std::thread::sleep(Duration::from_micros(
            random.u64(..if is_early { 40_000 } else { 8_000 }),
        ));
        writer.kill().unwrap();
        assert_eq!(writer.wait().unwrap().signal(), Some(SIGKILL), "in round {round}");
        assert!(is_early || last_acknowledged() > before, "round {round} saved nothing");
    }
    assert!(spawn(site, &[&last_acknowledged().to_string(), "check"]).wait().unwrap().success());
}

#[test]
fn sigkill_loses_nothing_on_sqlite() {
    survives_being_killed(&Site::sqlite());
}

#[test]
fn sigkill_loses_nothing_on_postgres() {
    survives_being_killed(&Site::postgres());
}

const COUNTER: &str = "entity Counter { value: int }\n";
const ADDER: &str = r#"
transaction { if Counter.count == 0 { save Counter { value: 0 } } }
added = 0
while added < 500 {
    counter = Counter.first
    counter.value += 1
    try {
        save counter
        added += 1
    } catch error {
        assert(error.kind == "conflict", error.message)
    }
}
"#;

fn loses_no_update(site: &Site) {
    fs::write(site.sandbox.path().join("app.flin"), [COUNTER, ADDER].concat()).unwrap();
    let adders = [(); 4].map(|()| spawn(site, &[]));
    assert_eq!(adders.map(|mut adder| adder.wait().unwrap().code()), [Some(0); 4]);
    let report = "print(Counter.count, Counter.first.value, Counter.first.history.len)";
    assert_eq!(site.output(&[COUNTER, report].concat()), "1 2000 2001\n");
}

#[test]
fn four_processes_count_to_2000_on_sqlite() {
    loses_no_update(&Site::sqlite());
}

#[test]
fn four_processes_count_to_2000_on_postgres() {
    loses_no_update(&Site::postgres());
}
