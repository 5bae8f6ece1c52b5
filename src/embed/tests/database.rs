//! Programs that declare entities.

use super::{assert_fails, in_every_tier};
use crate::{Builder, ErrorKind};

const NOTES: &str = "entity Note { title: text }
    fn add(title) { save Note { title: title }; Note.count }
    fn first() { Note.first }
    fn matching() { Note.where(n => wanted(n.title)).count }
    fn abandon() { transaction { add('lost'); exit(1) } }";

fn with_wanted(builder: Builder) -> Builder {
    builder.function("wanted", |[title]| Ok((title == "b".into()).into()))
}

#[test]
fn a_database_must_be_named_and_must_open() {
    let program = Builder::new().compile("a.flin", "entity Note { title: text }").unwrap();
    assert_fails(Builder::new().build(&program), ErrorKind::Setup, "`Builder::database`");
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), "not a database, but long enough to be read as one").unwrap();
    let url = file.path().to_str().unwrap();
    assert_fails(Builder::new().database(url).build(&program), ErrorKind::Setup, "database");
}

#[test]
fn vms_share_the_data_and_a_stopped_one_holds_no_lock() {
    in_every_tier(|builder| {
        let folder = tempfile::tempdir().unwrap();
        let url = folder.path().join("notes.sqlite").display().to_string();
        let [mut one, mut other] =
            [(); 2].map(|()| with_wanted(builder()).database(&url).vm(NOTES));
        assert_eq!(one.call("add", &["a".into()]).unwrap(), 1.into());
        assert_fails(one.call("first", &[]), ErrorKind::Call, "give a map of its fields");
        assert_fails(one.call("abandon", &[]), ErrorKind::Exit(1), "exit");
        assert_eq!(other.call("add", &["b".into()]).unwrap(), 2.into());
        assert_eq!(other.call("matching", &[]).unwrap(), 1.into());
        other.close().unwrap();
    });
}
