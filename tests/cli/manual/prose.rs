//! What stands outside the blocks: examples in a line, commands, paths and links.

use std::path::Path;

use super::markdown::{Line, Page};
use super::mentions;
use crate::support::{Sandbox, TIERS, repository};

/// An arrow joins an expression to its value, as a list would display it, or to a kind and "error".
#[test]
fn every_expression_gives_what_its_arrow_points_to() {
    let (mut program, mut expected) = (String::new(), Vec::new());
    for line in Page::all().into_iter().flat_map(|page| page.prose) {
        let spans = line.spans();
        let examples: Vec<_> = spans.windows(2).filter(|pair| pair[0].1 == " → ").collect();
        let arrows = spans.iter().filter(|(_, after)| after.starts_with(" →")).count();
        assert_eq!(examples.len(), arrows, "{}: keep a result on its example's line", line.place);
        for example in examples {
            let ((code, _), (result, after)) = (&example[0], &example[1]);
            program += &format!("try {{ print([{code}]) }} catch error {{ print(error.kind) }}\n");
            let shown =
                if after.starts_with(" error") { result.clone() } else { format!("[{result}]") };
            expected.push((format!("{}: {code}", line.place), shown));
        }
    }
    assert!(!expected.is_empty());
    // Three passes, since the JIT compiles on the second.
    let sandbox = Sandbox::with(&[("all.flin", &format!("for _ in 0..3 {{\n{program}}}"))]);
    for tier in TIERS {
        let run = sandbox.run("all.flin", tier);
        assert_eq!(run.stdout.lines().count(), 3 * expected.len(), "{}", run.stderr);
        for (got, (place, shown)) in run.stdout.lines().zip(expected.iter().cycle()) {
            assert_eq!(got, shown, "{place}, with {tier:?}");
        }
    }
}

#[test]
fn every_command_and_path_exists() {
    for line in Page::all().into_iter().flat_map(|page| page.prose) {
        for (code, _) in line.spans() {
            let first = code.split(' ').next().unwrap();
            if ["flin", "cargo"].contains(&first) || mentions::is_in_repository(first) {
                mentions::check_command(&line.place, &code);
            }
        }
    }
}

#[test]
fn every_link_leads_somewhere() {
    for page in Page::all() {
        for Line { place, text } in &page.prose {
            let targets = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
            for target in targets.filter(|target| !target.starts_with("https://")) {
                let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
                let here = Path::new(&page.path);
                let path = if file.is_empty() { here.into() } else { here.with_file_name(file) };
                assert!(repository("").join(&path).exists(), "{place}: there is no {file}");
                let holds = anchor.is_empty() || anchors(&path).any(|it| it == anchor);
                assert!(holds, "{place}: no heading is {target}");
            }
        }
    }
}

#[test]
fn the_readme_lists_every_page() {
    let readme = std::fs::read_to_string(repository("README.md")).unwrap();
    for Page { path, .. } in Page::all().iter().filter(|page| page.path.starts_with("docs/")) {
        assert!(readme.contains(&format!("]({path})")), "README.md lacks {path}");
    }
}

/// A page's headings, spelled as GitHub spells them in links.
fn anchors(path: &Path) -> impl Iterator<Item = String> {
    let lines = Page::read(path.display().to_string()).prose.into_iter();
    lines.filter(|line| line.text.starts_with('#')).map(|line| {
        let title = line.text.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        title.replace(|char: char| !char.is_alphanumeric() && !"-_".contains(char), "")
    })
}
