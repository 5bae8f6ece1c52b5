//! Imports, on real files.

use std::fs;

use flin_bytecode::{disassemble, verify};
use flin_compiler::{Compilation, compile_file};

const UTIL: (&str, &str) =
    ("lib/util.flin", "pub RATE = 2\npub fn twice(n: int) { n }\nsecret = 1");

/// Compiles the first file. Gives its diagnostics too, without the folder that they are in.
fn compile(files: &[(&str, &str)]) -> (Compilation, String) {
    let folder = tempfile::tempdir().unwrap();
    for (name, source) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, source).unwrap();
    }
    let compilation = compile_file(&folder.path().join(files[0].0));
    let prefix = format!("{}/", folder.path().display());
    let shown = compilation.diagnostics.render(false).replace(&prefix, "");
    (compilation, shown)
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
fn a_missing_main_file_is_an_error() {
    let compilation = compile_file("absent.flin".as_ref());
    assert!(compilation.module.is_none());
    let expected = "error: cannot read `absent.flin`: there is no such file\n";
    assert_eq!(compilation.diagnostics.render(false), expected);
}
