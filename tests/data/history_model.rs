//! `@` and `history` agree with a list of versions, under a clock that jumps both ways.

use std::fmt::Write;

use fastrand::Rng;

use crate::{Site, TIERS, succeeded};

const HISTORIES: u64 = 2;
const RUNS: usize = 10;
/// The clock shows whole seconds below this.
const SECONDS: i64 = 30;
const PRELUDE: &str = "entity Doc { n: int, next: Doc? }
fn second(count) { time('2026-01-01') + count.seconds }
fn seconds(moment) { moment == none ? none : (moment - second(0)) / 1000 }
fn brief(doc) { doc == none ? none : [doc.version, doc.n, seconds(doc.valid_from), seconds(doc.valid_to), doc.next?.version] }
";

#[derive(Clone, Copy)]
struct Version {
    saved: i64,
    n: i64,
    /// The position of the row that its relation leads to.
    next: Option<usize>,
    is_deleted: bool,
}

/// The versions of each row. A destroyed one has none.
#[derive(Clone, Default)]
struct Model(Vec<Vec<Version>>);

impl Model {
    /// Makes a random change, and gives the statement that does the same.
    fn change(&mut self, rng: &mut Rng, now: i64) -> String {
        let (row, n) = (rng.usize(..=self.0.len()), rng.i64(0..3));
        let id = row + 1;
        let Some(last) = self.0.get(row).and_then(|versions| versions.last().copied()) else {
            let next = (0..self.0.len()).rfind(|&row| !self.0[row].is_empty());
            self.0.push(vec![Version { saved: now, n, next, is_deleted: false }]);
            return format!(
                "save Doc {{ ...{{n: {n}, next: {}}} }}",
                shown(next.map(|row| row + 1))
            );
        };
        let later = Version { saved: now.max(last.saved), ..last };
        let (statement, version) = match rng.u8(..12) {
            0 => {
                self.0[row].clear();
                return format!("destroy Doc.find({id}) @ 0");
            }
            _ if last.is_deleted => (
                format!("restore Doc.find({id}) @ 0"),
                Some(Version { is_deleted: false, ..later }),
            ),
            1..4 => (format!("delete Doc.find({id})"), Some(Version { is_deleted: true, ..later })),
            _ => (
                format!("doc = Doc.find({id}); doc.n = {n}; save doc"),
                (n != last.n).then_some(Version { n, ..later }),
            ),
        };
        self.0[row].extend(version);
        statement
    }

    fn position_at(&self, row: usize, moment: i64) -> Option<usize> {
        let versions = &self.0[row];
        versions.iter().rposition(|it| it.saved <= moment).filter(|&at| !versions[at].is_deleted)
    }

    /// What `brief` prints of a version whose relation loads as of `moment`, or else its own start.
    fn brief(&self, row: usize, position: Option<usize>, moment: Option<i64>) -> String {
        let Some((at, version)) = position.and_then(|at| Some((at, self.0[row].get(at)?))) else {
            return "none".into();
        };
        let until = shown(self.0[row].get(at + 1).map(|next| next.saved));
        let next =
            version.next.and_then(|next| self.position_at(next, moment.unwrap_or(version.saved)));
        format!(
            "[{}, {}, {}, {until}, {}]",
            at + 1,
            version.n,
            version.saved,
            shown(next.map(|at| at + 1))
        )
    }

    /// Every question about the past, with its answer.
    fn questions(&self) -> Vec<(String, String)> {
        let mut questions = Vec::new();
        for (row, versions) in self.0.iter().enumerate() {
            let (doc, count) = (format!("(Doc.find({}) @ 1)", row + 1), versions.len() as i64);
            for number in -count - 1..=count + 1 {
                let position =
                    usize::try_from(if number > 0 { number } else { count + number } - 1).ok();
                questions
                    .push((format!("brief({doc} @ {number})"), self.brief(row, position, None)));
            }
            for moment in (-1..=SECONDS).filter(|_| count > 0) {
                let then = self.brief(row, self.position_at(row, moment), Some(moment));
                questions.push((format!("brief({doc} @ second({moment}))"), then));
                let since = (0..versions.len()).filter(|&at| versions[at].saved > moment);
                let since = listed(since.map(|at| self.brief(row, Some(at), None)));
                questions
                    .push((format!("{doc}.changes_since(second({moment})).map(brief)"), since));
            }
        }
        for moment in -1..=SECONDS {
            let rows =
                (0..self.0.len()).filter_map(|row| Some((row, self.position_at(row, moment)?)));
            let kept = rows.filter(|&(row, at)| self.0[row][at].n > 0);
            let kept = listed(kept.map(|(row, at)| self.brief(row, Some(at), Some(moment))));
            questions.push((format!("(Doc.where(n > 0) @ second({moment})).map(brief)"), kept));
        }
        questions
    }
}

fn shown(value: Option<impl ToString>) -> String {
    value.map_or("none".into(), |value| value.to_string())
}

fn listed(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

#[test]
fn time_travel_agrees_with_a_model() {
    for seed in 0..HISTORIES {
        let (mut rng, mut model, sites) = (Rng::with_seed(seed), Model::default(), Site::both());
        for run in 0..RUNS as i64 {
            let now = (run * SECONDS / RUNS as i64 - rng.i64(0..7)).max(0);
            let mut program = PRELUDE.to_owned();
            for _ in 0..6 {
                let undone = model.clone().change(&mut rng, now);
                writeln!(program, "try {{ transaction {{ {undone}; throw 0 }} }} catch {{ }}")
                    .unwrap();
                writeln!(program, "{}", model.change(&mut rng, now)).unwrap();
            }
            let clock = format!("2026-01-01T00:00:{now:02}Z");
            for site in &sites {
                succeeded(site.run_with(&[("FLIN_NOW", &clock)], &[], &program));
            }
        }
        let questions = model.questions();
        let prints = questions.iter().map(|(question, _)| format!("print({question})\n"));
        let program = PRELUDE.to_owned() + &prints.collect::<String>();
        for site in &sites {
            let output = succeeded(site.run_with(&[], TIERS[seed as usize % 2], &program));
            assert_eq!(output.lines().count(), questions.len());
            for ((question, answer), got) in questions.iter().zip(output.lines()) {
                assert_eq!(got, answer, "{question}, with seed {seed} on {}", site.url);
            }
        }
    }
}
