//! Runs every test script, example and benchmark in every mode, from source and from its `.flinc`.
//!
//! A script states what it must do in comments:
//!
//! - `// expect: TEXT` is the next line of standard output.
//! - `// expect html: TEXT` is the next part of the page that follows those lines.
//! - `// expect runtime error` and `// expect compile error` mark the line that the error names.
//! - `// expect compiled` asks that the JIT compile some of it without being stressed.
//! - `// env: NAME=VALUE` sets an environment variable, such as `FLIN_NOW`.
//!
//! Each run has an empty database. A program that declares an entity also runs on PostgreSQL.
//! Folders named `lib` and `components` hold modules for scripts to import.
//!
//! With `FLIN_FOREIGN_MODE` set to some flags, `FLIN` is a bare VM for another CPU, as `scripts/cross`
//! builds it. It runs just that mode, and ignores scripts that `conformance.txt` does not list.

#[path = "../store/tests/support/postgres.rs"]
mod postgres;
mod support;

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::{Arguments, Failed, Trial};
use walkdir::WalkDir;

use support::{Outcome, Sandbox, TIERS, repository};

/// The first is the reference: standard error must be the same in the others.
const MODES: [&[&str]; 5] =
    [TIERS[0], &["--jit"], &["--jit-wait"], TIERS[1], &["--stress", "jit,gc,deopt"]];
/// Most runs use this database, which spares them the wait for a disk.
const IN_MEMORY: &str = ":memory:";
/// Scripts here are about the JIT, so they prove nothing unless it compiles them.
const JIT_FOLDERS: [&str; 2] = ["tests/scripts/jit", "tests/scripts/hazards"];
/// Scripts here need more than the bare VM.
const FEATURE_FOLDERS: [&str; 3] =
    ["tests/scripts/ask", "tests/scripts/search", "tests/scripts/views"];

fn main() {
    let scripts = sources_in("tests/scripts").map(Case::script);
    // A folder there is an app, which the browser's tests serve.
    let is_lone = |file: &PathBuf| file.parent() == Some(&repository("examples"));
    let examples = sources_in("examples").filter(is_lone).map(Case::example);
    let benchmarks = ["bench/programs", "bench/more"].into_iter().flat_map(Case::benchmarks);
    let trials = match std::env::var("FLIN_FOREIGN_MODE") {
        Ok(mode) => scripts.filter_map(|case| foreign_trial(case, mode.clone())).collect(),
        Err(_) => {
            let cases = scripts.chain(examples).chain(benchmarks);
            cases.map(|case| Trial::test(case.name(), move || case.check())).collect()
        }
    };
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn foreign_trial(case: Case, mode: String) -> Option<Trial> {
    let is_in = |folder: &&str| case.file.starts_with(repository(folder));
    let is_listed =
        include_str!("scripts/conformance.txt").lines().any(|it| case.file.ends_with(it));
    if !is_listed && (case.has_entities || FEATURE_FOLDERS.iter().any(is_in)) {
        return None;
    }
    Some(Trial::test(case.name(), move || case.check_foreign(&mode)).with_ignored_flag(!is_listed))
}

fn sources_in(folder: &str) -> impl Iterator<Item = PathBuf> {
    WalkDir::new(repository(folder))
        .sort_by_file_name()
        .into_iter()
        .map(|entry| entry.unwrap().into_path())
        .filter(|path| path.extension().is_some_and(|it| it == "flin"))
        .filter(|path| !path.strip_prefix(repository("")).unwrap().iter().any(holds_modules))
}

fn holds_modules(folder: &OsStr) -> bool {
    folder == "lib" || folder == "components"
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Compile,
    Run,
}

/// A program, and what it must do.
#[derive(Default)]
struct Case {
    file: PathBuf,
    argument: Option<String>,
    environment: Vec<(String, String)>,
    has_entities: bool,
    /// None if it only has to be the same in every mode.
    stdout: Option<String>,
    /// What the page after that output must hold, in order.
    html: Vec<String>,
    error: Option<(Stage, usize)>,
    /// The modes in which the JIT must compile some of it.
    compiled_in: Vec<&'static [&'static str]>,
}

impl Case {
    fn script(file: PathBuf) -> Self {
        let mut case = Self::default();
        let mut stdout = String::new();
        let source = decode(&fs::read(&file).unwrap()).replace("\r\n", "\n");
        for (number, line) in (1..).zip(source.split(['\n', '\r'])) {
            if let Some((_, text)) = line.split_once("// expect:") {
                stdout.extend([text.strip_prefix(' ').unwrap_or(text), "\n"]);
            } else if let Some((_, text)) = line.split_once("// expect html: ") {
                case.html.push(text.into());
            } else if line.contains("// expect runtime error") {
                case.error = Some((Stage::Run, number));
            } else if line.contains("// expect compile error") {
                case.error = Some((Stage::Compile, number));
            } else if line.contains("// expect compiled") {
                case.compiled_in.push(&["--jit-wait"]);
            } else if let Some(setting) = line.strip_prefix("// env: ") {
                let (name, value) = setting.split_once('=').expect("a setting is NAME=VALUE");
                case.environment.push((name.into(), value.into()));
            }
            case.has_entities |= line.starts_with("entity ");
        }
        if JIT_FOLDERS.iter().any(|folder| file.starts_with(repository(folder))) {
            case.compiled_in.push(&["--stress", "jit"]);
        }
        Self { file, stdout: Some(stdout), ..case }
    }

    /// An example need not spell out its output.
    fn example(file: PathBuf) -> Self {
        let case = Self::script(file);
        Self { stdout: case.stdout.filter(|stdout| !stdout.is_empty()), ..case }
    }

    /// The programs of a folder's `sizes.tsv`, at their small sizes.
    fn benchmarks(folder: &str) -> Vec<Self> {
        let folder = repository(folder);
        let benchmark = |row: &str| {
            let mut fields = row.split_whitespace();
            let file = folder.join(fields.next()?).with_extension("flin");
            let stdout = Some(fs::read_to_string(file.with_extension("small.out")).unwrap());
            let argument = fields.next().map(Into::into);
            Some(Self { file, argument, stdout, compiled_in: vec![TIERS[1]], ..Self::default() })
        };
        fs::read_to_string(folder.join("sizes.tsv"))
            .unwrap()
            .lines()
            .filter_map(benchmark)
            .collect()
    }

    fn name(&self) -> String {
        self.file.strip_prefix(repository("")).unwrap().display().to_string()
    }

    /// One run, since emulation is slow. The JIT's log shows that machine code ran.
    fn check_foreign(&self, mode: &str) -> Result<(), Failed> {
        let flags: Vec<&str> = mode.split_whitespace().chain(["--jit-log"]).collect();
        let got = self.run(&Sandbox::new(), &self.file, &flags);
        let must_compile = |it: &&[&str]| mode.starts_with(&it.join(" "));
        if self.compiled_in.iter().any(must_compile) && !got.logs_a_compilation() {
            return Err(format!("{mode} compiled nothing:\n{}", got.stderr).into());
        }
        if got.stderr.contains("code generator failed") {
            return Err(got.stderr.into());
        }
        self.check_expectations(mode, &got)
    }

    fn check(&self) -> Result<(), Failed> {
        let sandbox = Sandbox::new();
        let reference = self.run_on("data.sqlite", &sandbox, &self.file, MODES[0]);
        self.check_expectations(MODES[0][0], &reference)?;
        for mode in &MODES[1..] {
            compare(&mode.join(" "), &reference, &self.run(&sandbox, &self.file, mode))?;
        }
        for mode in &self.compiled_in {
            let logged = self.run(&sandbox, &self.file, &[mode, &["--jit-log"][..]].concat());
            if !logged.logs_a_compilation() {
                return Err(format!("{mode:?} compiled nothing:\n{}", logged.stderr).into());
            }
        }
        self.check_built(&sandbox, &reference)
    }

    fn check_expectations(&self, mode: &str, got: &Outcome) -> Result<(), Failed> {
        let mut stdout = self.stdout.as_ref().unwrap_or(&got.stdout).clone();
        if let Some(page) = got.stdout.strip_prefix(&stdout).filter(|_| !self.html.is_empty()) {
            self.check_page(page).map_err(|problem| format!("{problem}\n{}", got.stderr))?;
            stdout += page;
        }
        let expected = Outcome {
            status: Some(self.error.is_some().into()),
            stdout,
            stderr: got.stderr.clone(),
        };
        compare(mode, &expected, got)?;
        let Some((_, line)) = self.error else { return Ok(()) };
        let place = format!("{}:{line}", self.file.file_name().unwrap().display());
        let mut mentions = got.stderr.split(&place).skip(1);
        if mentions.any(|after| !after.starts_with(|char: char| char.is_ascii_digit())) {
            Ok(())
        } else {
            Err(format!("the error does not name {place}:\n{}", got.stderr).into())
        }
    }

    fn check_page(&self, page: &str) -> Result<(), String> {
        let page = without_style_hashes(page);
        let mut rest = page.as_str();
        for part in &self.html {
            let missing = || format!("the page lacks `{part}`, or has it too early:\n{page}");
            rest = rest.split_once(part).ok_or_else(missing)?.1;
        }
        Ok(())
    }

    /// Building and then running must together do what running the source does.
    fn check_built(&self, sandbox: &Sandbox, reference: &Outcome) -> Result<(), Failed> {
        let built = sandbox.path().join("built.flinc");
        let build = sandbox.flin(&["build", text(&self.file), "-o", text(&built)]);
        if matches!(self.error, Some((Stage::Compile, _))) {
            return compare("flin build", reference, &build);
        }
        if build.status != Some(0) {
            return Err(format!("flin build failed:\n{}", build.stderr).into());
        }
        let mut runs = TIERS.map(|tier| (IN_MEMORY.to_owned(), tier)).to_vec();
        if self.has_entities {
            runs.extend([MODES[0], MODES[4]].map(|mode| (postgres::fresh_database(), mode)));
        }
        for (database, mode) in runs {
            let mut got = self.run_on(&database, sandbox, &built, mode);
            let source_folder = text(self.file.parent().unwrap());
            got.stderr =
                build.stderr.clone() + &got.stderr.replace(text(sandbox.path()), source_folder);
            compare(&format!("{} on the .flinc, in {database}", mode.join(" ")), reference, &got)?;
        }
        Ok(())
    }

    fn run(&self, sandbox: &Sandbox, file: &Path, flags: &[&str]) -> Outcome {
        self.run_on(IN_MEMORY, sandbox, file, flags)
    }

    fn run_on(&self, database: &str, sandbox: &Sandbox, file: &Path, flags: &[&str]) -> Outcome {
        let mut arguments = [&["run", text(file)], flags].concat();
        arguments.extend(self.argument.iter().flat_map(|argument| ["--", argument]));
        let settings = self.environment.iter().map(|(name, value)| (&**name, &**value));
        sandbox.flin_with(&settings.chain([("FLIN_DB", database)]).collect::<Vec<_>>(), &arguments)
    }
}

fn compare(mode: &str, expected: &Outcome, got: &Outcome) -> Result<(), Failed> {
    let difference = if got.status != expected.status {
        format!("exit status: expected {:?}, got {:?}", expected.status, got.status)
    } else if got.stdout != expected.stdout {
        format!("output {}", first_difference(&expected.stdout, &got.stdout))
    } else if got.stderr != expected.stderr {
        format!("standard error {}", first_difference(&expected.stderr, &got.stderr))
    } else {
        return Ok(());
    };
    Err(format!("with {mode}: {difference}\n{}", got.stderr).into())
}

fn first_difference(expected: &str, got: &str) -> String {
    let [expected, got] = [expected, got].map(|it| it.split_inclusive('\n').collect::<Vec<_>>());
    let same = expected.iter().zip(&got).take_while(|(a, b)| a == b).count();
    format!("line {}: expected {:?}, got {:?}", same + 1, expected.get(same), got.get(same))
}

/// The page with each attribute of a scoped style, `data-s-` and a hash, cut to `data-s`.
fn without_style_hashes(page: &str) -> String {
    let mut parts = page.split("data-s-");
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |page, part| match part.split_at_checked(8) {
        Some((hash, rest)) if hash.bytes().all(|it| it.is_ascii_hexdigit()) => {
            page + "data-s" + rest
        }
        _ => page + "data-s-" + part,
    })
}

/// Source text in any encoding that FLIN accepts, and roughly in any other.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&rest.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    }
}

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}
