//! Components and app folders, on real files.

use std::fs::{self, File};

use flin_bytecode::{Module, verify};
use flin_compiler::{Options, compile_with};

use crate::support::compile_among;

fn module(files: &[(&str, &str)], entry: &str) -> Module {
    let (compilation, shown) = compile_among(files, entry);
    assert_eq!(shown, "");
    assert_eq!(compile_among(files, entry).0.module, compilation.module, "in another folder");
    verify(compilation.module.unwrap()).unwrap().module().clone()
}

fn units(module: &Module) -> Vec<(&str, bool)> {
    module.units.iter().map(|unit| (&*unit.path, unit.is_instanced)).collect()
}

#[test]
fn the_nearest_component_wins() {
    let candidates = [
        ("site/app/A.flin", "app/A.flin"),
        ("site/components/z/A.flin", "components/z/A.flin"),
        ("site/components/a/a/A.flin", "components/a/a/A.flin"),
        ("site/components/a/b/A.flin", "components/a/b/A.flin"),
        ("lib1/deep/A.flin", "../lib1/deep/A.flin"),
        ("lib2/A.flin", "../lib2/A.flin"),
    ];
    for first in 0..candidates.len() {
        let mut files = vec![("site/app/index.flin", "<A/>")];
        files.extend(candidates[first..].iter().map(|&(path, _)| (path, "<hr>")));
        let expected = [("", false), ("app/index.flin", true), (candidates[first].1, true)];
        let module = module(&files, "site");
        assert_eq!(units(&module).len(), 3);
        assert!(expected.iter().all(|unit| units(&module).contains(unit)), "{:?}", units(&module));
    }
}

#[test]
fn a_function_comes_before_a_file() {
    let files = [("main.flin", "<A/>\nfn A(props) { <hr> }"), ("A.flin", "not even FLIN")];
    assert_eq!(units(&module(&files, "main.flin")), [("main.flin", false)]);
}

#[test]
fn components_may_use_each_other_and_the_main_file() {
    let files = [("A.flin", "{if props.more}<B/>{/if}"), ("B.flin", "<A/><B/>")];
    let expected = [("A.flin", false), ("B.flin", true), ("A.flin", true)];
    assert_eq!(units(&module(&files, "A.flin")), expected);
}

#[test]
fn an_app() {
    let files = [
        ("app/index.flin", "import 'helper'\n<Card/>{Post.count}"),
        ("app/helper.flin", ""),
        ("app/Card.flin", "{User.count}"),
        ("app/about.flin", "route POST { 1 }"),
        ("app/posts/index.flin", ""),
        ("app/posts/[id].flin", ""),
        ("app/[user]/[...rest].flin", ""),
        ("app/_draft.flin", "?"),
        ("app/.hidden/a.flin", "?"),
        ("app/lib/unused.flin", "?"),
        ("outside.flin", "?"),
        ("entities/Post.flin", "entity Post { author: User }"),
        ("entities/User.flin", "entity User { }"),
        ("public/css/a.css", "a"),
        ("public/.env", "secret"),
    ];
    let module = module(&files, "");
    let patterns: Vec<_> = module.pages.iter().map(|page| &*page.pattern).collect();
    assert_eq!(patterns, ["/:user/*rest", "/about", "/", "/posts/:id", "/posts"]);
    let assets: Vec<_> = module.assets.iter().map(|it| (&*it.path, &*it.contents)).collect();
    assert_eq!(assets, [("css/a.css", &b"a"[..])]);
    assert_eq!((module.schema.entities.len(), module.routes.len()), (2, 1));
    assert_eq!(compile_among(&files, "").0.files.len(), 9);
}

#[test]
fn links_out_of_public_are_not_embedded() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    std::fs::create_dir(path("public")).unwrap();
    for name in ["index.flin", "public/a", "public/.env"] {
        std::fs::write(path(name), "").unwrap();
    }
    for (link, target) in
        [("public/b", "a"), ("public/c", "../index.flin"), ("public/d", ".env"), ("public/e", ".")]
    {
        std::os::unix::fs::symlink(target, path(link)).unwrap();
    }
    let options = flin_compiler::Options { embed_assets: true, ..<_>::default() };
    let assets = flin_compiler::compile_with(folder.path(), &options).module.unwrap().assets;
    assert_eq!(assets.iter().map(|asset| &*asset.path).collect::<Vec<_>>(), ["a", "b"]);
}

#[test]
fn mistakes() {
    let apps: [&[(&str, &str)]; 6] = [
        &[("app/lib/a.flin", "")],
        &[("a.flin", ""), ("a/index.flin", ""), ("[x].flin", ""), ("[y].flin", "")],
        &[("[...rest]/a.flin", ""), ("[].flin", ""), (":id.flin", "")],
        &[("index.flin", "<Buton/><Absent/>"), ("components/Button.flin", "")],
        &[("index.flin", "<A/>"), ("A.flin", "route GET { }")],
        &[("index.flin", "entity A { }"), ("entities/a.flin", "entity A { n: int }")],
    ];
    insta::assert_snapshot!(apps.map(|files| compile_among(files, "").1).join("\n"));
}

#[test]
fn static_files_too_large_for_a_built_file_are_refused() {
    let app = tempfile::tempdir().unwrap();
    fs::write(app.path().join("index.flin"), "<hr>").unwrap();
    fs::create_dir(app.path().join("public")).unwrap();
    // It has no contents, so it takes no room.
    File::create(app.path().join("public/film")).unwrap().set_len((2 << 30) + 1).unwrap();
    let compilation = compile_with(app.path(), &Options { embed_assets: true, ..<_>::default() });
    assert!(compilation.diagnostics.render(false).contains("public` holds over 2 GB"));
}
