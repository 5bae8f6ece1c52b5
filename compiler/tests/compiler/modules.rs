//! Imports, on real files.

use std::path::Path;

use flin_bytecode::{disassemble, verify};
use flin_compiler::{Compilation, compile_file, compile_in_memory};

use crate::support::compile_among;

const UTIL: (&str, &str) =
    ("lib/util.flin", "pub RATE = 2\npub fn twice(n: int) { n }\nsecret = 1");

/// Compiles the first file.
fn compile(files: &[(&str, &str)]) -> (Compilation, String) {
    compile_among(files, files[0].0)
}

#[test]
fn a_file_is_one_unit_however_it_is_reached() {
    let files = [
        ("main.flin", "import * as u from './lib/util'\nimport 'lib/more'\nu.twice(u.RATE)"),
        ("lib/more.flin", "fn f() { R }\nimport { RATE as R } from '../lib/util'"),
        UTIL,
    ];
    let module = compile(&files).0.module.unwrap();
    let paths: Vec<_> = module.units.iter().map(|unit| &*unit.path).collect();
    assert_eq!(paths, ["main.flin", "lib/util.flin", "lib/more.flin"]);
    assert_eq!(compile(&files).0.module.as_ref(), Some(&module), "another folder, the same module");
    insta::assert_snapshot!(disassemble(&verify(module).unwrap(), "main"));
}

#[test]
fn mistakes() {
    let sources = [
        "import { secret, twise } from 'lib/util'\nprint(secret)",
        "import { a } from 'lib/absent'\nprint(a)",
        "import 'lib/util.flin'",
        "import { RATE } from 'lib/util'\nRATE = 3",
        "import * as util from 'lib/util'\nutil.RATE += 1\nprint(util)\nutil.twice()",
        "import { twice } from 'lib/util'\nfn twice() { }",
        "import 'lib/loop'",
        "import 'lib/util'\nprint(twice(RATE), secret)",
        "import 'lib/absent'\nprint(anything)",
        "import { twice as RATE } from 'lib/util'\nimport 'lib/util'",
    ];
    let page = sources.map(|source| {
        let (_, shown) =
            compile(&[("main.flin", source), UTIL, ("lib/loop.flin", "import '../main'")]);
        format!("--- source\n{source}\n--- output\n{shown}")
    });
    insta::assert_snapshot!(page.join("\n"));
}

#[test]
fn any_import_shows_a_files_entities() {
    let models = ("models.flin", "rate = 2\nentity User { name: text, score: int = rate }");
    for main in [
        "import 'models'\nfn f(u: User) { User { name: 'a' } }",
        "import { User } from 'models'\nUser.all",
        "import * as m from 'models'\nm.User.where(score > 1).count",
    ] {
        let (compilation, shown) = compile(&[("main.flin", main), models]);
        assert_eq!(shown, "");
        verify(compilation.module.unwrap()).unwrap();
    }
    let indirect =
        [("main.flin", "import 'between'\nUser.all"), ("between.flin", "import 'models'"), models];
    assert!(compile(&indirect).1.contains("import that file"));
    let renamed = [("main.flin", "import { User as U } from 'models'"), models];
    assert!(compile(&renamed).1.contains("cannot be imported under another name"));
}

#[test]
fn a_missing_main_file_is_an_error() {
    let compilation = compile_file("absent.flin".as_ref());
    assert!(compilation.module.is_none());
    let expected = "error: cannot read `absent.flin`: there is no such file\n";
    assert_eq!(compilation.diagnostics.render(false), expected);
}

#[test]
fn a_program_in_memory_sees_only_the_files_that_it_is_given() {
    let compile = |source: &str| {
        let others = [("lib.flin", "pub N = 1"), ("Card.flin", "<hr>")];
        let others = others.map(|(name, source)| (Path::new(name), source.as_bytes()));
        compile_in_memory((Path::new("main.flin"), source.as_bytes()), &others)
    };
    assert_eq!(compile("import 'lib'\n<Card n={N}/>").module.unwrap().units.len(), 3);

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("real.flin"), "").unwrap();
    let on_disk = compile(&format!("import {:?}", folder.path().join("real")));
    assert!(on_disk.diagnostics.render(false).contains("there is no such file"));
}
